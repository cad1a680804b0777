"""`solarnu.Reweighter` gives P_ee for each of many simulated events, at any parameters."""

import logging
import math
from functools import cached_property
from typing import Any, TypedDict

import numpy as np
import xarray as xr

from solarnu.api import event_columns
from solarnu.api.arguments import ENERGY_RANGE_MEV, MOST_POINTS, indexed, numbers, times
from solarnu.api.chords import hall_of, warn_if_many_chords
from solarnu.api.directions import sun_at
from solarnu.api.evaluator import Evaluator, Points
from solarnu.api.pickling import contents_of, users_attributes
from solarnu.api.progress_bar import showing_progress
from solarnu.api.summaries import summary
from solarnu.api.survival import SUN_SOLVER_KEYS, config_of, direction_of
from solarnu.core.constants import AU_KM, Array
from solarnu.core.errors import InputError
from solarnu.core.progress import progress
from solarnu.io.files.variables import attributes
from solarnu.kernels import backend
from solarnu.kernels.arguments import SLAB
from solarnu.physics.reweighting import Events, SunGrids, TracedBatch, TracedSample, traced
from solarnu.physics.scenario import Scenario
from solarnu.pipeline.config.schema import Config, Site
from solarnu.pipeline.dag.execution import lineage, provenance, warnings_of
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import inputs, solar

#: Any other attribute of a Reweighter is a user's, and goes with it into a pickle.
_OURS = ("_evaluator", "_sample", "_traced", "_grids", "_coordinates", "_solver")
log = logging.getLogger(__name__)


class _Sample(TypedDict):
    """Holds what the user has given, which no call changes. It pickles as a plain dictionary."""

    site: str | None
    sources: list[str]
    events: Events
    #: The labels of a table's rows, if the columns had any.
    labels: Array | None


def _made_by(*datasets: xr.Dataset) -> dict[str, str]:
    return lineage(provenance(*datasets))


def _earth_data(config: Config) -> list[xr.Dataset]:
    return [evaluate(step, 1) for step in inputs.earth_data(config).values()]


def _with_headroom(strength: float | None) -> float | None:
    """Round a matter term's strength up to a power of two, so that a scan seldom traces again."""
    return None if strength is None else 2.0 ** math.ceil(math.log2(max(strength, 2)))


def _events(config: Config, columns: dict[str, Array]) -> Events:
    """Return the events, each with the Sun's direction and distance."""
    count = event_columns.event_count(columns)
    warn_if_many_chords(config, SLAB, count, 1)
    if "time" in columns:
        nadir_deg, azimuth_deg, distance_km = sun_at(config, columns["time"].ravel())
    else:
        nadir_deg, azimuth_deg, distance_km = columns.get("nadir_deg", 180.0), 0.0, AU_KM
    values = columns["energy_mev"], columns["source"], nadir_deg, azimuth_deg, distance_km
    return Events(*(np.full(count, each) for each in values))


class Reweighter:
    r"""Gives the survival probability of each of many events quickly, at any parameters.

    Each event has its own energy, source and path through the Earth, and gets what `survival`
    gives for it, to within 10⁻⁴:

    .. math::

        P_{ee} = \sum_i P^\mathrm{Sun}_{ei}(E, \mathrm{source}) \,
        P^\mathrm{Earth}_{ie}(E, \mathrm{path}).

    Making a reweighter traces every path once, which takes seconds for a million events. A call
    then takes every event along its path again, in some tens of milliseconds for them all.

    `energy_mev`, `source`, `time` and `nadir_deg` each take one value for each event, as an array
    or a table's column, or one value for all. There may be up to 50 million events.

    Print a reweighter to see its parameters and their ranges. It can be pickled.

    Parameters
    ----------
    energy_mev : array_like
        The neutrino's true energy in MeV, from 0.001 to 30.
    source : str or array_like
        One of ``pp``, ``pep``, ``hep``, ``7Be``, ``8B``, ``13N``, ``15O`` and ``17F``.
    site : str or Site, optional
        The laboratory. With a site the Earth is the 3D model, and without one it is ``prem-rock``.
    time : array_like, optional
        The time of arrival, in UTC unless it names a zone. It needs a `site`.
    nadir_deg : array_like, optional
        In place of `time`: the Sun's angle from straight down, in degrees from 0 to 180. Night is
        below 90. At a site, the path is taken to come from due north.
    **overrides
        Config keys such as ``oscillation``, ``new_physics``, ``sun``, ``earth`` and ``backend``, or
        ``configfile``. The config's parameters are the defaults of each call.

    Examples
    --------
    >>> import solarnu
    >>> pee = solarnu.Reweighter([0.3, 10], source=["pp", "8B"], nadir_deg=[120, 30])
    >>> pee  # doctest: +ELLIPSIS
    <solarnu.Reweighter of 2 events>
    Sources: pp, 8B
    Parameter ...
    """

    @showing_progress("Setting up a Reweighter")
    def __init__(
        self,
        energy_mev: Any,
        *,
        source: Any = "8B",
        site: str | Site | None = None,
        time: Any = None,
        nadir_deg: Any = None,
        **overrides: Any,
    ) -> None:
        direction = direction_of(site, time, nadir_deg)
        columns = {"energy_mev": numbers("energy_mev", energy_mev, *ENERGY_RANGE_MEV)}
        sources, columns["source"] = event_columns.sources(source)
        if direction == "time":
            columns["time"] = times(time)
        elif direction:
            columns["nadir_deg"] = numbers("nadir_deg", nadir_deg, 0, 180)
        config = config_of("Reweighter", site, direction, overrides)
        if refusal := config.scenario.refusal("Reweighter"):
            raise InputError("{}: {}.".format(*refusal))
        if config.earth.solver != "slab":
            log.warning("earth.solver has no effect, as Reweighter always uses the slab solver.")
        events = _events(config, columns)
        event_columns.warn_of_slips(columns, sources)
        given = {"energy_mev": energy_mev, "source": source, "time": time, "nadir_deg": nadir_deg}
        self._sample: _Sample = {
            "site": config.selected[0] if site else None,
            "sources": sources,
            "events": events,
            "labels": event_columns.event_labels(given),
        }
        self._evaluator = Evaluator.of(config, self._models_and_attributes)
        #: For the standard and the general kernels: the strength traced for, and the chords.
        self._traced: dict[str, tuple[float | None, list[TracedBatch]]] = {}
        self._grids: dict[int, SunGrids] = {}
        self._prepared([], [config.scenario])

    def __repr__(self) -> str:
        count, site = len(self._sample["events"].energy_mev), self._sample["site"]
        title = f"solarnu.Reweighter of {count:,} events" + (f" at {site}" if site else "")
        facts = {"Sources": ", ".join(self._sample["sources"])}
        return summary(title, facts, self._evaluator, has_tables=False)

    def __getstate__(self) -> dict[str, Any]:
        state = self._evaluator.state(sample=self._sample, traced=self._traced)
        return state | users_attributes(self, _OURS)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_evaluator" not in state:  # which it is if a subclass pickles `vars(self)`
            contents, state = contents_of("Reweighter", state)
            self._evaluator = Evaluator.unpickled("Reweighter", contents)
            self._sample, self._traced, self._grids = contents["sample"], contents["traced"], {}
        vars(self).update(state)

    def _solar_models(self, config: Config) -> tuple[list[xr.Dataset], dict[str, str]]:
        """Return each source's solar model, and the attributes that say what those were made of."""
        models = [evaluate(solar.solar_model(config, each), 1) for each in self._sample["sources"]]
        return models, _made_by(*models)

    def _models_and_attributes(self, config: Config) -> tuple[list[xr.Dataset], dict[str, str]]:
        """Return the solar models, and a result's attributes, which name the Earth's data too."""
        models, _ = self._solar_models(config)
        read = [*models, *_earth_data(config)]
        warnings = {"warnings": "\n".join(warnings_of(*read))} if warnings_of(*read) else {}
        return models, _made_by(*read) | warnings

    def _prepared(self, varied: list[str], scenarios: list[Scenario]) -> TracedSample:
        """Return the sample for these scenarios. Trace it, unless its chords are fine enough."""
        chain, events = scenarios[0].chain, self._sample["events"]
        strengths = [each.chain.strength for each in scenarios if each.chain.strength is not None]
        strength = _with_headroom(max(strengths, default=None))

        def trace(config: Config) -> tuple[list[TracedBatch], dict[str, str]]:
            hall, _ = hall_of(config, self._sample["site"] is not None)
            with backend.use("cpu", backend.available_cores()):
                batches = traced(events, hall._replace(strength=strength), config.earth.tolerance)
            return batches, _made_by(*_earth_data(config))

        traced_for, batches = self._traced.get(chain.kernels, (None, []))
        if not batches or (traced_for or 0) < (strength or 0):
            batches = self._evaluator.made_again(varied, trace)
            self._traced[chain.kernels] = strength, batches
        energies = chain.sun.most_energies
        if energies not in self._grids:
            self._grids[energies] = SunGrids.of(events, energies)
        return TracedSample(events, batches, self._grids[energies])

    @cached_property
    def _coordinates(self) -> tuple[dict[Any, xr.Variable], dict[Any, xr.Index]]:
        """The coordinate `event` and its index, if the user's columns had labels."""
        labels = self._sample["labels"]
        if labels is None:
            return {}, {}
        return indexed({"event": xr.Variable("event", labels, attributes("event"))})

    @cached_property
    def _solver(self) -> tuple[str, dict[str, Any]]:
        """The config's backend, and the settings of its solver in the Sun."""
        config = self._evaluator.config()
        return config.backend, config.sun.model_dump(include=SUN_SOLVER_KEYS)

    def __call__(self, **parameters: Any) -> xr.DataArray:
        """Return each event's survival probability at these parameters.

        Parameters
        ----------
        **parameters : float or array_like
            The parameters that `Model` takes: ``sin2_theta12``, ``dm2_21`` and so on, and the keys
            of ``new_physics``. NSI and a sterile state take longer, and the first call with
            either traces the paths again.

        Returns
        -------
        xarray.DataArray
            The probability against ``event``, in the order of the events. It keeps the labels of a
            table's rows, unless those have several levels. Each list among the parameters
            becomes a dimension before that, with at most 50 million values in all. With new
            physics, the coordinate ``active_share`` is each event's probability to arrive as any
            active flavour.

        Examples
        --------
        The second neutrino arrives by night, when the Earth adds more at a smaller Δm²₂₁:

        >>> import solarnu
        >>> pee = solarnu.Reweighter(10, nadir_deg=[120, 30])
        >>> pee(dm2_21=[5e-5, 7.5e-5]).values.round(2)
        array([[0.31, 0.39],
               [0.33, 0.36]])
        """
        evaluator, count = self._evaluator, len(self._sample["events"].energy_mev)
        points = evaluator.points(parameters, max(MOST_POINTS // count, 1), "Reweighter")
        sizes, coords = points.axes.sizes, points.axes.coords
        for name in {"event", "active_share"} & {*sizes, *coords}:
            raise InputError(f"'{name}' is a name in the result. Rename it in the arguments.")
        dims, shape = (*sizes, "event"), (*sizes.values(), count)
        pee, *active = self._values(points)
        if active:
            share = xr.Variable(dims, active[0].reshape(shape), attributes("active_share"))
            coords = coords | {"active_share": share}
        coords, indexes = indexed(coords)
        labels, label_indexes = self._coordinates
        attrs = attributes("pee") | evaluator.attributes(points.scenario)
        return xr.DataArray(
            xr.Variable(dims, pee.reshape(shape), attrs, fastpath=True),
            coords | {name: each.copy(deep=False) for name, each in labels.items()},
            name="pee",
            indexes=indexes | label_indexes,
            fastpath=True,
        )

    @showing_progress("Reweighter")
    def _values(self, points: Points) -> Array:
        """Return P_ee as (1, point, event). With new physics, the active share is a second row."""
        evaluator = self._evaluator
        models = evaluator.own
        # The standard set-up leaves the neutrons out of the solar models, but NSI may act on them.
        if points.scenario.needs_neutrons and not evaluator.scenario.needs_neutrons:
            models = evaluator.set_up_for(points.varied, self._solar_models)
        sample = self._prepared(points.varied, [scenario for scenario, _ in points.groups])
        (choice, solver), cores = self._solver, backend.available_cores()
        device = backend.resolve(choice)
        # One thread feeds a GPU, and a user's hooks need not be safe in several threads.
        threads = 1 if device == "gpu" or points.scenario.users_model else cores
        rows = 2 if points.scenario.effects else 1
        values = np.empty((rows, len(points.sets), len(sample.grids.place)))
        jobs = [(scenario.chain, row) for scenario, own in points.groups for row in own]
        for chain, row in progress(jobs, len(jobs), "points"):
            with backend.use(device, cores):
                leaving = sample.grids.leaving(chain, models, points.sets[row], **solver)
            with backend.use(device, threads):
                sample.weigh(chain, points.sets[row], leaving, values[:, row])
        return values
