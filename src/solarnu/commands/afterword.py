"""The warnings that the table does not show, as its steps did not give them."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from solarnu.config.fields import slug
from solarnu.config.schema import Config
from solarnu.plan.studies import STUDIES


def _other_results(config: Config, targets: Collection[str]) -> list[str]:
    """Those that a run of these targets has brought up to date."""
    names = [f"validation/{name}.nc" for name in STUDIES if "validation" in targets]
    has_figures = "figures" in targets
    if has_figures or not targets or "all" in targets:
        if config.detectors:
            names.append("rates.nc")
        if config.fit.experiments:
            names.append("fit.nc")
        if config.timeseries.enabled or has_figures:
            names += [f"timeseries/{slug(site)}.nc" for site in config.selected]
    return names


def other_warnings(config: Config, targets: Collection[str], results: Path) -> str:
    """Of the rates, the fit, the time series and the studies, as text to print."""
    files = [results / name for name in _other_results(config, targets)]
    if not files:
        return ""
    # Only now, so that the default run does not wait for xarray.
    from solarnu.dag.execution import provenance, warnings_in
    from solarnu.files import netcdf

    records: dict[str, Any] = {}
    for file in filter(Path.exists, files):
        records |= provenance(netcdf.read(file))
    table = results / "site_table.nc"
    shown = provenance(netcdf.read(table)) if table.exists() and set(targets) <= {"all"} else {}
    warnings = warnings_in({label: each for label, each in records.items() if label not in shown})
    if not warnings:
        return ""
    return "Warnings of the other results:\n\n" + "".join(f"- {text}\n" for text in warnings) + "\n"
