"""`solarnu clean` removes the results that the last run named as left over."""

import contextlib
from pathlib import Path

from solarnu.core.errors import InputError
from solarnu.pipeline.dag import keep, records
from solarnu.pipeline.dag.records import RESULTS, Record


def clean(folder: Path, dry_run: bool) -> None:
    """Remove the files on the last run's list. This takes no config, so none can be wrong."""
    if not (folder / RESULTS).is_dir():
        raise InputError(
            f"There is no {folder / RESULTS}. Give --directory the folder that the run had."
        )
    with contextlib.chdir(folder):
        if not records.LEFTOVERS.exists():
            print(f"Nothing to remove: no run of this solarnu has finished in {folder / RESULTS}.")
            return
        files = _still_as_written(folder)
        if dry_run:
            for path in files:
                print(f"Would remove {folder / path}")
            return
        for notice in keep.before_removing(files):
            print(notice)
        files = _without_costly_stages(files, folder)
        for path in files:
            try:
                _remove(path)
                _remove(records.place_of(path))
            except OSError as error:
                raise InputError(
                    f"Cannot remove {folder / path}: {error.strerror}. Check its permissions."
                ) from None
            print(f"Removed {folder / path}")
        if not files:
            print("Nothing to remove.")


def _still_as_written(folder: Path) -> dict[Path, Record]:
    recorded, files = records.read_all(), {}
    for path in records.listed_leftovers():
        if path in recorded and records.is_removable(path, recorded[path]):
            files[path] = recorded[path]
        elif path.exists():
            print(f"Kept {folder / path}, which has changed since the last run named it")
    return files


def _without_costly_stages(files: dict[Path, Record], folder: Path) -> dict[Path, Record]:
    """Spare the costly stages of a run that broke off, as they are all that it has to show."""
    saved = keep.steps_in_copies()
    stages = filter(records.is_stage, files)
    unsaved = {path for path in stages if files[path].work.step not in saved}
    if not keep.is_costly(files[path].work for path in unsaved):
        return files
    print(
        f"Kept {len(unsaved)} files in {folder / records.STAGES}: they took over an hour of "
        "computing, and no copy holds a result made from them. If you are sure, delete them."
    )
    return {path: record for path, record in files.items() if path not in unsaved}


def _remove(path: Path) -> None:
    """Remove a file, and the folders that this leaves empty."""
    path.unlink()
    for parent in path.parents:
        if parent == RESULTS or parent.is_symlink() or any(parent.iterdir()):
            return
        parent.rmdir()
