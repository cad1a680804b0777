"""A record tells of one file under results/: its digest, its step, and the computing behind it.

Every output has a small record file of its own, so jobs on a cluster never share one. The records
lie inside results/, and so move with a copy of it.
"""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from solarnu.io.files.atomic import write_text
from solarnu.io.files.digest import file_digest

#: The `Work.software` that is expected of each step, by the step's label.
SoftwareByStep = Mapping[str, Mapping[str, str]]
RESULTS = Path("results")
STAGES = RESULTS / "stages"
FOLDER = ".records"
#: What the last run named as left over, one path to a line.
LEFTOVERS = RESULTS / FOLDER / "leftovers.txt"
#: Release 0.2 kept no records, but noted here that its stages have format 2, as ours do.
_OLD_MARK = STAGES / "format_version"


class Work(NamedTuple):
    """Describes one finished job: its step, as in 'earth CJPL 8B', and the time that it took."""

    label: str
    fingerprint: str
    core_s: float
    #: What made the result besides its step: the rule's script, and packages that carry data.
    software: Mapping[str, str] = {}

    @property
    def step(self) -> tuple[str, str]:
        """The label and the fingerprint identify what was computed, however long that took."""
        return self.label, self.fingerprint

    def fits(self, software: SoftwareByStep) -> bool:
        """Return whether the job ran with every version that `software` lists for its step."""
        expected = software.get(self.label, {})
        return all(self.software.get(name) == version for name, version in expected.items())


class Record(NamedTuple):
    """Describes how one file was made: the digest of its bytes, and the job that wrote it.

    `earlier` is all the work behind the job's inputs, which may since have been replaced.
    """

    digest: str
    work: Work
    earlier: tuple[Work, ...] = ()
    #: Whether `--touch` gave it a fingerprint that it was not computed with.
    is_vouched: bool = False
    #: The digest of the bytes that the job read from each of its inputs, by the input's path.
    inputs: Mapping[str, str] = {}

    @property
    def all_work(self) -> tuple[Work, ...]:
        return (*self.earlier, self.work)

    def is_outdated(self, fingerprint: str, software: SoftwareByStep) -> bool:
        """Return whether another step made the file, or other software any result behind it."""
        has_other_software = any(not work.fits(software) for work in self.all_work)
        return self.work.fingerprint != fingerprint or has_other_software

    def describes(self, path: Path) -> bool:
        """Return whether the file is there, and holds just what the job wrote."""
        try:
            return file_digest(path) == self.digest
        except OSError:
            return False


def place_of(path: Path, root: Path = RESULTS) -> Path:
    """Return the path of the record of a file under `root`."""
    return root / FOLDER / f"{path.relative_to(root)}.json"


def read(path: Path, root: Path = RESULTS) -> Record | None:
    """Return a file's record, or None. A file without one is never reused, nor cleaned away.

    A damaged record counts as none.
    """
    try:
        digest, work, earlier, *others = json.loads(place_of(path, root).read_bytes())
        return Record(digest, Work(*work), tuple(Work(*each) for each in earlier), *others)
    except (OSError, ValueError, TypeError):
        return None


def read_if_intact(path: Path, root: Path = RESULTS) -> Record | None:
    """Return a file's record if the file holds just what its job wrote, and otherwise None."""
    record = read(path, root)
    return record if record and record.describes(path) else None


def write(path: Path, record: Record) -> None:
    """Write the record of a file under results/, whole or not at all."""
    write_text(place_of(path), json.dumps(record))


def read_all(root: Path = RESULTS) -> dict[Path, Record]:
    """Return every record under `root` by the path of its file, which may be gone or changed."""
    found = {}
    for place in sorted((root / FOLDER).rglob("*.json")):
        path = root / place.relative_to(root / FOLDER).with_suffix("")
        if record := read(path, root):
            found[path] = record
    return found


def is_stage(path: Path) -> bool:
    """Return whether the file is an intermediate result, under results/stages/."""
    return path.is_relative_to(STAGES)


def is_removable(path: Path, record: Record) -> bool:
    """Return whether `solarnu clean` may remove a file: it is unchanged, and behind no link.

    results/ itself may be a link, as to a scratch disk.
    """
    below_results = [each for each in (path, *path.parents) if RESULTS in each.parents]
    return not any(each.is_symlink() for each in below_results) and record.describes(path)


def listed_leftovers() -> list[Path]:
    """Return the files that the last run named as left over from an earlier config."""
    lines = LEFTOVERS.read_text("utf-8").splitlines() if LEFTOVERS.exists() else []
    return [Path(line) for line in lines if line]


def distinct(works: Iterable[Work]) -> list[Work]:
    """Return one `Work` for each step, though many results may rest on that step."""
    return list({work.step: work for work in works}.values())


def work_behind(inputs: Iterable[Path]) -> tuple[Work, ...]:
    """Return all the work that these results of other jobs rest on."""
    earlier: list[Work] = []
    for path in inputs:
        if record := read(path):
            earlier += record.all_work
        else:
            # Unknown work must not pass for cheap.
            earlier.append(Work(str(path), "unknown", math.inf))
    return tuple(distinct(earlier))


def _has_newer_input(record: Record) -> bool:
    """Return whether a job has since remade a result that this one was made from."""
    for path, digest_read in record.inputs.items():
        of_input = read(Path(path))
        if of_input and of_input.digest != digest_read:
            return True
    return False


def is_stale(path: Path, fingerprint: str | None, software: SoftwareByStep | None = None) -> bool:
    """Return whether a file is there but must be made again.

    That is so if the step with this fingerprint did not write it, if it rests on other software
    than is expected, or if an input has been remade. A fingerprint of None fits any step. A table
    or a figure that the user has touched up may stay, as nothing is computed from it.
    """
    if not path.exists():
        return False
    record = read(path)
    if record is None or (path.suffix == ".nc" and not record.describes(path)):
        return True
    if fingerprint is None:
        return False
    return record.is_outdated(fingerprint, software or {}) or _has_newer_input(record)


def declare_current(path: Path, label: str, fingerprint: str, software: SoftwareByStep) -> None:
    """Record a result as up to date, even one of release 0.2, as the user asks by `--touch`."""
    record = read(path)
    if not record and path.is_file() and _OLD_MARK.is_file() and _OLD_MARK.read_text() == "2":
        record = Record(file_digest(path), Work(label, "unknown", math.inf))
    if record and is_stale(path, fingerprint, software):
        *earlier, work = [
            each._replace(software={**each.software, **software.get(each.label, {})})
            for each in record.all_work
        ]
        work = work._replace(fingerprint=fingerprint)
        write(path, Record(record.digest, work, tuple(earlier), is_vouched=True))
