"""A job's outputs stay in a hidden folder, as drafts, until the job has passed all its checks."""

import logging
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path

from solarnu.io.files.digest import file_digest
from solarnu.pipeline.dag import keep, records
from solarnu.pipeline.dag.records import Record

log = logging.getLogger(__name__)


class Outputs:
    """Holds the paths of one job's outputs, and moves their drafts into place or discards them."""

    def __init__(self, paths: Iterable[str]) -> None:
        self.paths = [Path(path) for path in paths]
        self._hidden = f".{uuid.uuid4().hex[:8]}.partial"

    def draft_of(self, path: Path) -> Path:
        """Return where the job writes an output. That is on the same disk as the output."""
        return path.parent / self._hidden / path.name

    def publish(self, record: Record) -> None:
        """Move each draft to its place, and give it this record with its own digest."""
        digests = {path: file_digest(self.draft_of(path)) for path in self.paths}
        for notice in keep.if_edited(self.paths):
            log.info("%s", notice)
        for path, digest in digests.items():
            # In this order, a job that is killed leaves no file beside another file's record.
            path.unlink(missing_ok=True)
            records.write(path, record._replace(digest=digest))
            self.draft_of(path).replace(path)

    def discard_drafts(self) -> None:
        """Remove the hidden folders, with any drafts that were not published."""
        for path in self.paths:
            shutil.rmtree(self.draft_of(path).parent, ignore_errors=True)
