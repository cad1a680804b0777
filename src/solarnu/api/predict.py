"""`solarnu.predict` runs the workflow's stages for one site, in this process."""

import logging
from typing import Any

import xarray as xr

from solarnu.api.arguments import PublicCall, detectors_at, required
from solarnu.api.long_calls import warn_if_large
from solarnu.api.progress_bar import showing_progress
from solarnu.io.files.axes import with_physical_axes
from solarnu.kernels.backend import available_cores
from solarnu.pipeline.config.schema import Site
from solarnu.pipeline.dag.execution import lineage, provenance
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import results
from solarnu.pipeline.plan.shared_steps import sharing_steps
from solarnu.pipeline.stages.tables import side_by_side

_CALL = PublicCall("predict", "validation fit sensitivity export")
log = logging.getLogger(__name__)


@showing_progress("predict")
def predict(site: str | Site, **overrides: Any) -> xr.Dataset:
    r"""Return one site's fluxes, spectra and event rates, with their uncertainty bands.

    The electron-neutrino flux by day (D) or by night (N), and the day–night asymmetry, are

    .. math::

        \Phi_{D,N} = \Phi_0 \int f(E) \left\langle \frac{P_{ee}(E, t)}{R(t)^2} \right\rangle_{D,N}
        dE, \qquad A = 2 \, \frac{\Phi_N - \Phi_D}{\Phi_N + \Phi_D}.

    Here Φ₀ is the source's total flux at 1 AU, f is its normalised spectrum, and R is the Sun's
    distance in AU. The brackets are the mean over the site's livetime. A second call reuses every
    step that its changes do not affect.

    Parameters
    ----------
    site : str or Site
        One of the paper's sites, such as ``"Kamioka"``, a site in ``configfile``, or a `Site`.
    **overrides
        Any config keys, such as ``sources=["7Be", "8B"]``. ``configfile`` names a config file, or
        a list of them, to read first. A study's own config is read only if you name it.

    Returns
    -------
    xarray.Dataset
        The contents of the workflow's ``results/sites/<site>.nc``, with the site's time series and
        detectors if the config has any. Each variable has the attributes ``units`` and
        ``long_name``. The main ones have the dimension ``source``:

        ``flux_day``, ``flux_night``
            Φ by day and by night, in cm⁻² s⁻¹.
        ``adn_flux_pct``, ``adn_osc_pct``
            A in per cent, with the Sun at its true distance and at 1 AU.
        ``pee_day``, ``pee_night``
            The survival probability against ``energy``, in MeV.
        ``spectrum_day``, ``spectrum_night``
            The flux against ``energy``, in cm⁻² s⁻¹ MeV⁻¹.
        ``rate_day``, ``rate_night``
            The events in each ``detector``, per day of livetime.

        The 68 % band of each such variable ``x`` runs from ``x - x_minus`` to ``x + x_plus``.

    Raises
    ------
    InputError
        If a key, a value or a file cannot be used.

    Examples
    --------
    >>> import solarnu
    >>> boron = solarnu.predict("Kamioka").sel(source="8B")
    >>> print(f"{boron.flux_day:.3g} +{boron.flux_day_plus:.1g} per cm2 and s")
    2.02e+06 +3e+04 per cm2 and s
    >>> print(f"{boron.adn_flux_pct:.2f} % more by night")
    2.05 % more by night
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
