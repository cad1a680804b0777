"""This module words what a finished run prints: its tables, its fit, its warnings and its folder.

The default run prints without xarray, which is slow to import. So the functions that need xarray
import it themselves.
"""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from solarnu.pipeline.config.fields import slug
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag import records
from solarnu.pipeline.figures import missing_fonts
from solarnu.pipeline.plan import figures
from solarnu.pipeline.plan.studies import STUDIES

if TYPE_CHECKING:
    import xarray as xr

#: The targets that make the report.
_WITH_REPORT = {"figures", "report"}
#: The targets that make every table. A working folder calls `all` also `default` or `table`.
_WITH_TABLES = {"all", "default", "table", *_WITH_REPORT}
#: The list of references in site_table.md.
_REFERENCES = re.compile(r"^Method and data:\n\n(?:- .*\n)+", re.MULTILINE)


def _makes_tables(targets: Collection[str]) -> bool:
    return not targets or bool(_WITH_TABLES & set(targets))


def _tables_made(config: Config, targets: Collection[str]) -> list[str]:
    """Return which tables the run has brought up to date, by their files' stems."""
    in_config = {
        "sensitivity": config.sensitivity.is_wanted,
        "site_table": True,
        "rates": config.detectors,
        "fit": config.fit.experiments,
    }
    named = {file.stem for file in map(Path, targets) if file.parent.name == records.RESULTS.name}
    wanted = in_config.keys() if _makes_tables(targets) else named
    return [stem for stem, is_there in in_config.items() if is_there and stem in wanted]


def _is_edited(path: Path, results: Path) -> bool:
    record = records.read(path, results)
    return record is not None and path.exists() and not record.describes(path)


def _dataset(path: Path) -> "xr.Dataset":
    from solarnu.io.files import netcdf

    return netcdf.read(path)


def _cannot_show(path: Path) -> str:
    return f"{path} is not what the run wrote, so it is not shown. Run again to make it anew."


def _site_table(results: Path) -> str:
    """Return the table from site_table.md, or from site_table.nc if the user has edited that."""
    markdown, numbers = results / "site_table.md", results / "site_table.nc"
    if records.read_if_intact(markdown, results):
        text = markdown.read_text("utf-8", errors="replace")
    elif records.read_if_intact(numbers, results):
        from solarnu.io.files.export import site_markdown
        from solarnu.pipeline.dag.execution import warnings_of

        table = _dataset(numbers)
        text = site_markdown(table, warnings_of(table))
    else:
        return _cannot_show(numbers)
    return _REFERENCES.sub(lambda _: f"The references to cite are in {markdown}.\n", text)


def _rates(results: Path) -> str:
    if not records.read_if_intact(file := results / "rates.nc", results):
        return _cannot_show(file)
    from solarnu.pipeline.figures.report.plain_text import plain_text
    from solarnu.pipeline.figures.report.tables import rate_table

    return f"Event rates, for a day of livetime:\n\n{plain_text(rate_table(_dataset(file)))}"


def _fit(results: Path) -> str:
    if not records.read_if_intact(file := results / "fit.nc", results):
        return _cannot_show(file)
    from solarnu.io.files.fit_table import fit_lines
    from solarnu.pipeline.figures.report.fit_tables import flux_table
    from solarnu.pipeline.figures.report.plain_text import plain_text

    fit = _dataset(file)
    lines = fit_lines(fit)
    # A fit of release 0.2 lacks this variable, and reactors alone fit no flux.
    if "flux_cm2_s" in fit and fit.sizes["source"]:
        lines += ["", "Fitted fluxes, of all flavours:", "", plain_text(flux_table(fit))]
    return "\n".join(lines)


def _truth_note() -> str:
    from solarnu.pipeline.figures.report.forecast import TRUTH_NOTE

    return TRUTH_NOTE


def _sensitivity(results: Path) -> str:
    if not records.read_if_intact(file := results / "sensitivity.nc", results):
        return _cannot_show(file)
    from solarnu.pipeline.figures.report.forecast import null_hypotheses, sensitivity_table
    from solarnu.pipeline.figures.report.plain_text import plain_text

    study = _dataset(file)
    title = "Forecast of the median significances, and of the errors of the free fluxes:"
    return "\n".join([title, "", plain_text(sensitivity_table(study)), "", *null_hypotheses(study)])


def _precision(results: Path) -> str:
    """Return what a forecast would measure. If the file is not intact, `_fit` says so."""
    if not records.read_if_intact(file := results / "fit.nc", results):
        return ""
    from solarnu.pipeline.figures.report.forecast import precision_table
    from solarnu.pipeline.figures.report.plain_text import plain_text

    if "flux_cm2_s" not in (fit := _dataset(file)):  # a fit of release 0.2
        return ""
    return f"Forecast, at each detector's own exposure:\n\n{plain_text(precision_table(fit))}"


def _validation(results: Path) -> str:
    """Return summary.md, or make it again from the studies' files if the user has edited it."""
    if records.read_if_intact(markdown := results / "validation/summary.md", results):
        return markdown.read_text("utf-8", errors="replace")
    files = {name: results / f"validation/{name}.nc" for name in STUDIES}
    for file in files.values():
        if not records.read_if_intact(file, results):
            return _cannot_show(file)
    from solarnu.pipeline.validation.report import summary

    return summary(**{name: _dataset(file) for name, file in files.items()})


def _note_of_edits(config: Config, targets: Collection[str], results: Path) -> str:
    """Name the tables that the user has edited. A run leaves those until their inputs change."""
    stems = _tables_made(config, targets) + ["validation/summary"] * ("validation" in targets)
    files = [results / f"{stem}.{suffix}" for stem in stems for suffix in ("csv", "md", "tex")]
    return "\n".join(
        f"{file} has been changed since a run wrote it, and nothing above is taken from it. "
        "If you delete it, the next run writes it again."
        for file in files
        if _is_edited(file, results)
    )


def other_warnings(config: Config, targets: Collection[str], results: Path) -> str:
    """Return the warnings of all the other results that the site table lacks."""
    tables = _tables_made(config, targets)
    stems = [f"validation/{name}" for name in STUDIES if "validation" in targets]
    stems += [stem for stem in tables if stem != "site_table"]
    if (config.timeseries.enabled and _makes_tables(targets)) or _WITH_REPORT & set(targets):
        stems += [f"timeseries/{slug(site)}" for site in config.selected]
    if _makes_tables(targets):
        stems += [f"events/{slug(detector)}" for detector in config.export.events]
    if not stems:
        return ""
    from solarnu.io.files import netcdf
    from solarnu.pipeline.dag.execution import provenance, warnings_in

    def steps_behind(stem: str) -> dict[str, Any]:
        file = results / f"{stem}.nc"
        is_readable = file.exists() and not _is_edited(file, results)
        return provenance(netcdf.without_values(file)) if is_readable else {}

    steps = {label: step for stem in stems for label, step in steps_behind(stem).items()}
    shown = steps_behind("site_table") if "site_table" in tables else {}
    warnings = warnings_in({label: step for label, step in steps.items() if label not in shown})
    if not warnings:
        return ""
    return "Warnings of the other results:\n\n" + "".join(f"- {text}\n" for text in warnings) + "\n"


def _font_warning(config: Config, results: Path) -> str:
    """Return one warning for all the figures in which a name has characters that no font had."""
    backgrounds = [name for each in config.detectors.values() for name in each.backgrounds]
    if all(name.isascii() for name in (*config.selected, *config.detectors, *backgrounds)):
        return ""
    steps = figures.report(config).with_all_before()
    characters, rules = "", set()
    for path, record in records.read_all(results).items():
        is_figure = path.suffix == ".png" and record.work.label in steps
        if is_figure and record.describes(path) and (missing := missing_fonts.noted_in(path)):
            characters += missing
            rules.add(steps[record.work.label].rule)
    if not characters:
        return ""
    again = f"Then run again with `--forcerun {' '.join(sorted(rules))}`."
    return f"Warning: {missing_fonts.warning(characters)} {again}"


def touched_warning(results: Path) -> str:
    """Return a warning while any file is current only by `--touch`, as later results rest on it."""
    vouched = [
        path
        for path, record in records.read_all(results).items()
        if record.is_vouched and path.exists()
    ]
    if not vouched:
        return ""
    return (
        f"Warning: --touch declared {len(vouched)} files current, such as {vouched[0]}, that were "
        "computed with other settings or code. If those matter, run again with --forceall.\n"
    )


def _exported(config: Config, results: Path) -> str:
    """Return where the flux files and the simulated events are, if the config asks for any."""
    folders = {
        "export": ("flux files", config.export.formats),
        "events": ("events", config.export.events),
    }
    return "\n".join(
        f"The {what} are in {results / folder}{os.sep}."
        for folder, (what, is_wanted) in folders.items()
        if is_wanted
    )


def run_summary(config: Config, targets: Collection[str], results: Path) -> str:
    """Return the text to print after a run of these targets has succeeded. No target means `all`.

    `results` is the run's results/ folder, as seen from the current folder.
    """
    shown = {"site_table": _site_table, "rates": _rates, "fit": _fit}
    made = _tables_made(config, targets)
    report = f"The report is {results / 'report.html'}.\n" if _WITH_REPORT & set(targets) else ""
    parts = [
        _truth_note() if config.fit.truth and {"fit", "sensitivity"} & set(made) else "",
        _sensitivity(results) if "sensitivity" in made else "",
        _precision(results) if "fit" in made and config.forecasts else "",
        *(shown[stem](results) for stem in made if stem in shown),
        _validation(results) if "validation" in targets else "",
        other_warnings(config, targets, results),
        _font_warning(config, results),
        touched_warning(results),
        _note_of_edits(config, targets, results),
        _exported(config, results) if _makes_tables(targets) else "",
        f"{report}The results are in {results}{os.sep}.",
    ]
    return "".join(f"\n{part.rstrip()}\n" for part in parts if part)
