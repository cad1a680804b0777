"""Leftovers are files that runs wrote, that nobody changed, and that the config no longer wants."""

import os
import shlex
from collections.abc import Iterable
from pathlib import Path

from solarnu.io.files.atomic import write_text
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag import records
from solarnu.pipeline.dag.records import RESULTS, Record
from solarnu.pipeline.plan import export, figures, studies

MOST_NAMED = 12


def _not_asked_for(config: Config, targets: Iterable[str]) -> dict[Path, Record]:
    """Return the records of the files that no target needs, nor the report and the export."""
    labels = set(figures.report(config).with_all_before())
    for step in export.wanted_steps(config):
        labels.update(step.with_all_before())
    if (RESULTS / "validation").is_dir() and config.scenario.is_standard:
        labels.update(studies.summary(config).with_all_before())
    for target in targets:
        path = Path(os.path.relpath(target))
        if path.is_relative_to(RESULTS) and (record := records.read(path)):
            labels.update(work.label for work in record.all_work)
    # MARLEY has files for each source, so its step may be wanted and yet have left some behind.
    marley_names = {Path(each).name for each in export.files(config, "marley")}
    return {
        path: each
        for path, each in records.read_all().items()
        if each.work.label not in labels or (path.suffix == ".js" and path.name not in marley_names)
    }


def note(config: Config, targets: Iterable[str], folder: Path) -> str:
    """List the leftovers for `solarnu clean`, and return what to tell the user of them.

    `folder` is the run's folder, as the user named it.
    """
    unasked = _not_asked_for(config, targets)
    found = [path for path, record in unasked.items() if records.is_removable(path, record)]
    found.sort(key=records.is_stage)
    write_text(records.LEFTOVERS, "".join(f"{path}\n" for path in found))
    if not found:
        return ""
    lines = ["", "Left from an earlier config, and not kept up to date:"]
    lines += [f"  {folder / path}" for path in found[:MOST_NAMED]]
    if len(found) > MOST_NAMED:
        lines.append(
            f"  and {len(found) - MOST_NAMED} more, listed in {folder / records.LEFTOVERS}"
        )
    if folder == Path():
        lines.append("`solarnu clean` removes them; in the checkout, `make clean`.")
    else:
        option = f"--directory {shlex.quote(str(folder))}"
        # Make expands a `$` once more, and then hands ARGS to a shell of its own.
        for_make = shlex.quote(option.replace("$", "$$"))
        lines.append(
            f"`solarnu clean {option}` removes them; in the checkout, `make clean ARGS={for_make}`."
        )
    return "\n".join([*lines, ""])


def reprieve(config: Config, targets: Iterable[str]) -> None:
    """Strike from the list of leftovers what a starting run asks for.

    This cannot wait for the end of the run, which may fail, or have no job to start.
    """
    if listed := records.listed_leftovers():
        unasked = _not_asked_for(config, targets)
        write_text(records.LEFTOVERS, "".join(f"{path}\n" for path in listed if path in unasked))
