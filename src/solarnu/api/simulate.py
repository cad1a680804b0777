"""`solarnu.simulate` draws a detector's events."""

from numbers import Integral
from typing import Any

import xarray as xr

from solarnu.api.arguments import PublicCall
from solarnu.api.progress_bar import showing_progress
from solarnu.core.errors import InputError
from solarnu.kernels import backend
from solarnu.kernels.backend import available_cores
from solarnu.pipeline.config.export import LARGEST_SEED, unknown_detector
from solarnu.pipeline.config.idle_settings import KEYS_FOR_ERRORS, KEYS_FOR_FITS
from solarnu.pipeline.dag.memo import prepared
from solarnu.pipeline.plan import export
from solarnu.pipeline.plan.shared_steps import sharing_steps

_IGNORED = (
    "select matching compression uncertainty timeseries fit sensitivity export.formats validation "
    "earth.solver earth.layers earth.cross_checks earth.shift_solver"
)
_CALL = PublicCall(
    "simulate", _IGNORED, has_all_flavours=True, ignores_of_detector=KEYS_FOR_FITS + KEYS_FOR_ERRORS
)
#: So many events take about 4 GB while their batches are joined.
MOST_EVENTS = 20_000_000


def _checked_seed(seed: Any) -> int | None:
    if seed is None:
        return None
    if (
        isinstance(seed, bool)
        or not isinstance(seed, Integral)
        or not 0 <= int(seed) <= LARGEST_SEED
    ):
        raise InputError(f"seed: give a whole number from 0 to {LARGEST_SEED:,}.")
    return int(seed)


@showing_progress("simulate")
def simulate(detector: str, *, seed: int | None = None, **overrides: Any) -> xr.Dataset:
    r"""Return the solar neutrino events that a detector counts in its exposure, drawn at random.

    The events follow

    .. math::

        \frac{dN}{dt \, dE \, dT} = \frac{N_\mathrm{targets} \, \Phi_0 f(E)}{R(t)^2}
        \sum_\alpha P_{e\alpha}(E, t) \, \frac{d\sigma_\alpha}{dT},

    where each neutrino crosses the Earth on the path that its time t gives it. The recoil energy T
    then goes through the detector's response, window and efficiency. No backgrounds are drawn.

    The exposure is the detector's ``exposure_days``, or else the site's livetime. The times lie
    within that livetime, in the config's ``period``. There may be up to 20 million events.

    Parameters
    ----------
    detector : str
        The name of one of the config's ``detectors``.
    seed : int, optional
        The seed of the random numbers. The same seed and config give the same events. The default
        is the detector's seed under ``export.events``, or else 0.
    **overrides
        Any config keys, such as ``detectors`` and ``sources``, or ``configfile``.

    Returns
    -------
    xarray.Dataset
        These against ``event``, in the order of time:

        ``time``
            The time in UTC.
        ``source``, ``flavour``, ``energy_mev``
            The neutrino's source, its flavour (``e``, ``mu`` or ``tau``) and its energy.
        ``zenith_deg``, ``azimuth_deg``, ``distance_au``
            The Sun's position, as from `sun_position`.
        ``recoil_mev``, ``observed_mev``
            The recoil's true and observed kinetic energy. A reaction that is only counted has NaN.
        ``cos_sun``
            The cosine of the true angle between the recoil and the neutrino.

    Examples
    --------
    >>> import solarnu
    >>> water = {"site": "Kamioka", "electrons": 7.5e33, "threshold_mev": 5, "exposure_days": 100}
    >>> events = solarnu.simulate("Water", seed=1, detectors={"Water": water})
    >>> print(2500 < events.sizes["event"] < 3500, events.cos_sun.values.min() > 0.9)
    True True
    """
    seed = _checked_seed(seed)
    config = sharing_steps(_CALL.config(None, overrides))
    if not isinstance(detector, str) or detector not in config.detectors:
        advice = "" if "configfile" in overrides else " For a config file, give `configfile=`."
        raise InputError(f"detector: {unknown_detector(str(detector), config.detectors)}{advice}")
    step = export.simulation(config, detector, seed)
    threads = 1 if config.scenario.users_model else available_cores()  # hooks need not be safe
    with prepared(step, available_cores()) as run, backend.use("cpu", threads):
        simulation = step.call.function(**run.arguments)
        batches = simulation.batches(
            MOST_EVENTS, "The workflow's export.events takes up to a billion."
        )
        tables = [simulation.no_events(), *map(simulation.table, batches)]
        run.refuse_other_files(step.table_digests)
        return run.stamped(xr.concat(tables, "event"))
