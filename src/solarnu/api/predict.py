"""`solarnu.predict` runs the workflow's stages for one site, in this process."""

import logging
from typing import Any

import xarray as xr

from solarnu.api.arguments import PublicCall, detectors_at, required
from solarnu.api.long_calls import warn_if_large
from solarnu.io.files.axes import with_physical_axes
from solarnu.kernels.backend import available_cores
from solarnu.pipeline.config.schema import Site
from solarnu.pipeline.dag.execution import lineage, provenance
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import results
from solarnu.pipeline.plan.shared_steps import sharing_steps
from solarnu.pipeline.stages.tables import side_by_side

_CALL = PublicCall("predict", "validation fit")
log = logging.getLogger(__name__)


def predict(site: str | Site, **overrides: Any) -> xr.Dataset:
    """Return one site's fluxes, asymmetries and spectra, as the workflow writes them.

    `site` is a name from the config, or a `Site`. `overrides` are config keys, such as
    ``uncertainty={"samples": 0}``, and `configfile` names a file to read before them. The result
    also has the time series if that is enabled, and the rates of the detectors at this site.
    Stages that a change does not touch are reused from earlier calls. Bad input raises
    `InputError`.
    """
    config = sharing_steps(_CALL.config(required(site), overrides))
    (name,), threads = config.selected, available_cores()
    steps = [results.summary(config, name)]
    if config.timeseries.enabled:
        steps.append(results.timeseries(config, name))
    elif "timeseries" in overrides and "enabled" not in (overrides["timeseries"] or ["enabled"]):
        log.warning("timeseries has no effect, as timeseries.enabled is false.")
    of_detectors = [results.rates(config, each) for each in detectors_at(config, overrides)]
    warn_if_large("This call of predict", [*steps, *of_detectors])
    parts = [evaluate(step, threads) for step in steps]
    rates = [evaluate(step, threads) for step in of_detectors]
    made_by = lineage(provenance(*parts, *rates))
    if rates:
        parts.append(side_by_side(rates).sel(source=config.sources))
    merged = xr.merge(parts, join="exact", compat="override", combine_attrs="override")
    return with_physical_axes(merged).assign_attrs(made_by).copy(deep=True)
