"""This module copies to kept/ what is costly or impossible to make again, before it is lost."""

import mmap
import time
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from solarnu.core.errors import InputError
from solarnu.io.files.atomic import copy_file, new_folder
from solarnu.io.files.digest import file_digest
from solarnu.pipeline.dag import records
from solarnu.pipeline.dag.records import RESULTS, Record, SoftwareByStep, Work

#: Beside results/ and not in it, so that the copies outlive `rm -r results`.
KEPT = Path("kept")
COSTLY_CORE_S = 3600


def is_costly(works: Iterable[Work]) -> bool:
    """Return whether these jobs took over a core-hour together, with each step counted once."""
    return sum(work.core_s for work in records.distinct(works)) > COSTLY_CORE_S


def copies() -> list[Path]:
    """Return the folders in kept/, newest first. A hidden one was cut short, and is left out."""
    return sorted(KEPT.glob("[!.]*/"), reverse=True)


def _place_in_copy(path: Path, copy: Path) -> Path:
    """Return where a file lies in a copy, which is laid out as results/ is."""
    return copy / (path.relative_to(RESULTS) if path.is_relative_to(RESULTS) else path)


def _origin(path: Path, root: Path) -> tuple[tuple[str, str], SoftwareByStep] | None:
    """Return the step that wrote the file as it is now, and all the software behind it."""
    if not (record := records.read_if_intact(path, root)):
        return None
    return record.work.step, {work.label: work.software for work in record.all_work}


def copy_holding(path: Path) -> Path | None:
    """Return a copy that holds this file, or what the same step and software wrote another day."""
    for copy in copies():
        copied = _place_in_copy(path, copy)
        if not copied.is_file():
            continue
        if file_digest(copied) == file_digest(path):
            return copy
        if (origin := _origin(path, RESULTS)) and origin == _origin(copied, copy):
            return copy
    return None


def steps_in_copies() -> set[tuple[str, str]]:
    """Return the label and fingerprint of each step behind a result that some copy holds intact."""
    steps: set[tuple[str, str]] = set()
    for copy in copies():
        for path, record in records.read_all(copy).items():
            if record.describes(path):
                steps.update(work.step for work in record.all_work)
    return steps


def _new_empty_folder() -> Path:
    """Make an empty folder, named by the time. Jobs that do so at once each get their own."""
    stamp, number = time.strftime("%Y-%m-%dT%H%M%S"), 1
    folder = KEPT / stamp
    while True:
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            number += 1
            folder = KEPT / f"{stamp}-{number}"
        else:
            return folder


def make_copy(paths: Iterable[Path]) -> Path:
    """Copy the files and their records to a new folder, which appears whole or not at all."""
    copy = None
    try:
        copy = _new_empty_folder()
        with new_folder(copy) as partial:
            for path in paths:
                copied = _place_in_copy(path, partial)
                copy_file(path, copied)
                if records.read(path):
                    copy_file(records.place_of(path), records.place_of(copied, partial))
    except OSError as error:
        if copy:
            copy.rmdir()
        raise InputError(
            f"Cannot keep a copy of the results in {KEPT.absolute()} ({error}), so they were left "
            "as they are. Make room there, or run elsewhere with --directory."
        ) from None
    return copy


def _is_our_netcdf(path: Path) -> bool:
    """Return whether some release of solarnu wrote this file.

    Every release gives its files this attribute, and HDF5 stores names as plain text.
    """
    if not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return data[:4] == b"\x89HDF" and data.find(b"format_version") >= 0


def _final_files(patterns: Iterable[str]) -> set[Path]:
    found = {path for pattern in patterns for path in Path().glob(pattern) if path.is_file()}
    return {path for path in found if not records.is_stage(path)}


def _named(paths: list[Path]) -> str:
    more = f" and {len(paths) - 3} more" if len(paths) > 3 else ""
    return ", ".join(map(str, paths[:3])) + more


def notice_of(copy: Path, what: str) -> str:
    """Return the sentence that tells the user of a copy, and of what it holds."""
    return f"Kept a copy in {copy.absolute()} of {what}."


class _AtRisk(NamedTuple):
    """Holds the files that a run will replace, by why that may be a loss."""

    outdated: list[Path]
    edited: list[Path]
    unrecorded: list[Path]


def _at_risk(outputs: Mapping[Path, str | None], software: SoftwareByStep) -> _AtRisk:
    found = _AtRisk([], [], [])
    for path, fingerprint in sorted(outputs.items()):
        if not path.is_file():
            continue
        record = records.read(path)
        if record is None:
            # An older release's stages are large, and only the way to its final files.
            if not (records.is_stage(path) and _is_our_netcdf(path)):
                found.unrecorded.append(path)
            continue
        if not record.describes(path):
            found.edited.append(path)
        if fingerprint and not records.is_stage(path) and record.is_outdated(fingerprint, software):
            found.outdated.append(path)
    return found


def _to_copy(at_risk: _AtRisk, patterns: Iterable[str]) -> tuple[set[Path], list[str]]:
    """Return the files to copy, and the reasons to give for copying them."""
    outdated, edited, unrecorded = at_risk
    at_stake = filter(None, map(records.read, outdated))
    wanted, reasons = {*edited, *unrecorded}, []
    if is_costly(work for record in at_stake for work in record.all_work):
        wanted |= _final_files(patterns)
        reasons.append("the results, which took over an hour of computing and will be replaced")
    if unrecorded:
        # They may be a production run, so those that this run leaves alone belong with them.
        wanted |= {path for path in _final_files(patterns) if not records.read(path)}
        reasons.append(f"{_named(unrecorded)}, which came from an older solarnu or from you")
    if edited:
        reasons.append(f"{_named(edited)}, which changed after a run wrote there")
    return wanted, reasons


def _copy_unless_held(at_risk: _AtRisk, patterns: Iterable[str]) -> tuple[set[Path], list[str]]:
    """Return the earlier copies that hold some of these files, and the notices of a new one."""
    held = {path: copy_holding(path) for paths in at_risk for path in paths}
    not_held = _AtRisk(*([path for path in paths if not held[path]] for paths in at_risk))
    wanted, reasons = _to_copy(not_held, patterns)
    earlier = {copy for copy in held.values() if copy}
    if not wanted:
        return earlier, []
    copy = make_copy(sorted(wanted))
    return earlier, [notice_of(copy, reason) for reason in reasons]


def before_replacing(
    outputs: Mapping[Path, str], patterns: Iterable[str], software: SoftwareByStep
) -> list[str]:
    """Copy what a run must not destroy, and return what to tell the user.

    `outputs` are the files that the run will write, each with its step's fingerprint.
    `patterns` are globs for every file that the workflow can write under results/.
    `software` is what the run's steps will be computed with.
    """
    earlier, notices = _copy_unless_held(_at_risk(outputs, software), patterns)
    what = "files that this run will replace. An earlier run made that copy"
    return [notice_of(copy, what) for copy in sorted(earlier)] + notices


def if_edited(paths: Iterable[Path]) -> list[str]:
    """Copy those of the files that no job wrote as they are now, and return what to tell the user.

    This runs just before a file is removed or replaced, since the user may edit it at any time.
    """
    return _copy_unless_held(_at_risk(dict.fromkeys(paths), software={}), ())[1]


def before_deleting_all(patterns: Collection[str]) -> list[str]:
    """Copy what --delete-all-output must not destroy, as for a run that replaces every result."""
    files = (path for pattern in patterns for path in Path().glob(pattern))
    return before_replacing(dict.fromkeys(files, "deleted"), patterns, software={})


def before_removing(files: Mapping[Path, Record]) -> list[str]:
    """Copy the final results among the files if the files together were costly. Return notices."""
    at_stake = {path: record for path, record in files.items() if not copy_holding(path)}
    final = [path for path in at_stake if not records.is_stage(path)]
    if not final or not is_costly(work for each in at_stake.values() for work in each.all_work):
        return []
    return [notice_of(make_copy(final), "these results, which took over an hour of computing")]
