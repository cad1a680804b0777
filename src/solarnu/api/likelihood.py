"""`solarnu.Likelihood`."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from solarnu.api.arguments import Axes, Call, labelled
from solarnu.api.evaluator import (
    Recipe,
    keywords_in,
    of_physics,
    parameters_of,
    physics_in,
    points_of,
    require_few,
    require_new_physics,
)
from solarnu.api.long_calls import warn_if_large, warn_if_long
from solarnu.api.parameters import (
    NOT_OF_A_SCAN,
    SCAN_DEFAULTS,
    parameter_sets,
    plain_point,
    require_distinct_masses,
)
from solarnu.api.pickling import contents_of, state_of
from solarnu.compat.cautions import warn_if_cevns_is_at_tree_level
from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.new_physics import NewPhysics
from solarnu.inference.evaluator.trial import DM2_21, Accuracy, is_smooth_on_map, side_of
from solarnu.inference.likelihood.assumptions import not_followed, warning_about
from solarnu.inference.likelihood.joint import Joint
from solarnu.kernels import backend
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.sun.noise import QUIET
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.config.spellings import RANGES
from solarnu.pipeline.dag.memo import set_up
from solarnu.pipeline.plan import fit_costs, functions, scans

MOST_POINTS = 250_000
#: With new physics, a map's tables cost as much as so many single points.
FEW_POINTS = 12
_ONE_ARRAY = (
    "A list is a scan of one parameter. For a minimiser that passes all its parameters as one "
    "array, as SciPy's and emcee do, give it `lambda x: chi2(*x)`."
)
log = logging.getLogger(__name__)

#: The likelihood under one new physics and one noise, and the rows of a call's sets that share it.
Group = tuple[Joint, Array]


def _set_up(config: Config) -> tuple[Joint, dict[str, str]]:
    step = scans.likelihood(config)
    warn_if_large("Making this Likelihood", [step])
    return set_up(step, functions.joint_likelihood, backend.available_cores())


def _sharing_tables(physics: NewPhysics | None, sets: Array) -> Array:
    """A group's number for each set. With new physics, a group shares tables of the Earth."""
    if not physics:
        return np.zeros(len(sets), int)
    _, sin2_theta13, dm2_21, dm2_32 = sets.T
    alike = [sin2_theta13, dm2_32]
    if not all(is_smooth_on_map(physics, each) for each in np.unique(dm2_32)):
        alike.append(dm2_21)
    return np.unique(alike, axis=1, return_inverse=True)[1]


def _warn_if_long_fit(config: Config, joint: Joint) -> None:
    """A toy's `joint` may have other new physics or noise than its config."""
    core_s = fit_costs.fitting_s(config, joint.physics, joint.noise)
    if points := fit_costs.scan_points(config):
        core_s += fit_costs.scan_s(config, range(points))
        advice = "Lower the points of fit.scan, or let the workflow spread them over a cluster."
        warn_if_long(f"This fit, with its scan of {points:,} points,", core_s, advice)
    else:
        warn_if_long("This fit", core_s)


def _groups(joint: Joint, keys: list[str], axes: Axes, sets: Array) -> list[Group]:
    groups = []
    for point, rows in points_of(joint.physics, joint.noise, keys, axes):
        here = joint.under(point)
        group = _sharing_tables(here.physics, sets[rows])
        groups += [(here, rows[group == each]) for each in range(group.max() + 1)]
    require_few(
        len(groups),
        "points with new physics that differ in more than sin2_theta12 and dm2_21, or with a light "
        "sterile state in more than sin2_theta12",
    )
    return groups


def _varied_chi2(groups: list[Group], sets: Array, recipe: Recipe | None) -> Array:
    chi2 = np.empty(len(sets))
    if recipe and len(sets) > FEW_POINTS:
        config = recipe.config()
        each_s = [fit_costs.sets_s(config, at.physics, at.noise, len(rows)) for at, rows in groups]
        warn_if_long(f"χ² at these {len(sets):,} points", sum(each_s))
    for here, rows in groups:
        accuracy: Accuracy = "map" if len(rows) > FEW_POINTS else "smooth"
        chi2[rows] = replace(here, accuracy=accuracy).chi2(sets[rows])
    return chi2


class Likelihood:
    """The χ² of experiments, profiled over the solar fluxes and the systematic errors.

    `experiments` are as `fit.experiments` in the config, and `overrides` are config keys. Making
    one takes a few seconds, and then comes from a cache on disk. It pickles.
    """

    #: iminuit reads this as the error of a χ².
    errordef = 1.0

    _recipe: Recipe | None = None
    _twin: Joint | None = None
    _is_toy = False
    _scan: Mapping[str, Sequence[float]] | None = None
    #: The published results that a call has already warned of.
    _warned_of: frozenset[str] = frozenset()

    def __init__(self, experiments: str | Sequence[str], **overrides: Any) -> None:
        if not isinstance(fit := overrides.get("fit") or {}, Mapping) or "experiments" in fit:
            raise InputError(
                "fit: it may hold `free_fluxes`, `luminosity`, `paths` and `scan`. The experiments "
                "are the first argument."
            )
        call = Call("Likelihood", f"{NOT_OF_A_SCAN} select backend", SCAN_DEFAULTS)
        config = call.config(None, overrides, fit={"experiments": experiments})
        if not config.fit.experiments:
            raise InputError("Give one or more experiments, such as ['SNO', 'SK-IV'].")
        if not config.fitted_detectors:
            for key in overrides.keys() & {"period", "sources", "ephemeris", "detectors"}:
                log.warning(
                    "%s has no effect, as no detector of yours is among the experiments.", key
                )
        self._best = config.oscillation.best()
        self._joint, self._made_by = _set_up(config)
        self._recipe, self._scan = Recipe.of(config), fit_costs.scan_axes(config)

    @property
    def _parameters(self) -> dict[str, tuple[float, float]]:
        """iminuit reads the parameters and their limits here.

        The limits are those of the fit's map, on the side of 45° where the config or the toy's
        truth lies. If that point is outside the map, they are the widest that a call takes.
        """
        on_map = {"sin2_theta12": side_of(self._best.sin2_theta12), "dm2_21": DM2_21}
        return {
            name: (low, high) if low <= getattr(self._best, name) <= high else RANGES[name]
            for name, (low, high) in on_map.items()
        }

    def __getstate__(self) -> dict[str, Any]:
        joint = self._joint
        set_ups = {"general" if joint.physics else "standard": joint}
        return state_of(
            settings=self._recipe and self._recipe.settings,
            best=self._best,
            parameters=parameters_of(joint.physics, joint.noise),
            set_ups=set_ups | ({"general": self._twin} if self._twin else {}),
            made_by=self._made_by,
            is_toy=self._is_toy,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        own = contents_of("Likelihood", state)
        self._best, self._made_by, self._is_toy = own["best"], own["made_by"], own["is_toy"]
        physics, noise = physics_in(own["parameters"]), QUIET.changed(own["parameters"])
        joint, *twin = own["set_ups"].values()
        self._joint = replace(joint, physics=physics, noise=noise)
        if own["settings"]:
            self._recipe = Recipe(own["settings"])
            config = self._recipe.config()
            self._scan = fit_costs.scan_axes(config)
            if twin:
                self._twin = replace(twin[0], physics=config.physics_or_standard, noise=noise)
        warn_if_cevns_is_at_tree_level("Likelihood", self._made_by)

    def __call__(self, sin2_theta12: Any = None, dm2_21: Any = None, **others: Any) -> Any:
        """A float, or a DataArray for lists and DataArrays. The parameters are as for `Model`."""
        given = {"sin2_theta12": sin2_theta12, "dm2_21": dm2_21, **others}
        keys = keywords_in(others)
        is_varied = bool(keys or self._joint.physics)
        if not is_varied and (point := plain_point(given, self._best)) is not None:
            return self._joint.chi2(point).item()
        try:
            axes, sets = parameter_sets(given, self._best, MOST_POINTS)
        except InputError as error:
            if (
                dm2_21 is None
                and not others
                and isinstance(sin2_theta12, list | tuple | np.ndarray)
            ):
                raise InputError(f"{error} {_ONE_ARRAY}") from None
            raise
        with backend.use("cpu", backend.available_cores()):
            if is_varied:
                groups = _groups(self._joint_for(keys), keys, axes, sets)
                self._warn_if_not_followed(groups, sets)
                chi2 = _varied_chi2(groups, sets, self._recipe)
            else:
                chi2 = self._joint.chi2(sets)
        chi2 = chi2.reshape(tuple(axes.sizes.values()))
        return labelled("chi2", chi2, axes.sizes, axes.coords) if axes.sizes else float(chi2)

    def _warn_if_not_followed(self, groups: list[Group], sets: Array) -> None:
        """Warn once of each published result that a call's new physics has left behind."""
        for joint, rows in groups:
            names = not_followed(joint.terms, joint.physics, Oscillation(*sets[rows[0]]))
            for name in names:
                if name not in self._warned_of:
                    log.warning("%s", warning_about(name, "of this call"))
                    self._warned_of |= {name}

    def _joint_for(self, keys: list[str]) -> Joint:
        """The same likelihood, on the general path if these keys need that."""
        if self._joint.physics or not of_physics(keys):
            return self._joint
        recipe = require_new_physics(of_physics(keys), self._recipe)
        if not self._twin:
            twin, physics = recipe.followed(_set_up, self._made_by)
            if self._is_toy:
                twin = twin.with_data_of(self._joint)
            self._twin = replace(twin, physics=physics)
        return self._twin

    def toy(self, seed: int, **parameters: Any) -> "Likelihood":
        """The same experiments, on pseudo-data drawn at these parameters, or else the config's.

        The true fluxes are the solar model's, and no systematic error shifts anything. What is
        known of both before the fit is drawn anew, like the data.

        The parameters also become the toy's defaults, new physics and noise included. So to fit
        the Standard Model to `toy = chi2.toy(1, eps_up_ee=-0.3)`, call `toy(..., eps_up_ee=0)`.
        """
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed: {seed!r} will not do. Give a whole number, from 0 up.")
        axes, sets = parameter_sets(parameters, self._best, MOST_POINTS)
        if len(sets) > 1:
            raise InputError("A toy is drawn at one point. Give one number for each parameter.")
        if physics := self._joint.physics:
            require_distinct_masses(axes, physics.dm2_41)
        toy, truth = object.__new__(Likelihood), Oscillation(*map(float, sets[0]))
        vars(toy).update(vars(self))
        joint, drawn = self._joint, f"pseudo-data, drawn with the seed {seed} at {truth}"
        with backend.use("cpu", backend.available_cores()):
            if keys := keywords_in(parameters):
                joint = self._joint_for(keys)
                ((point, _),) = points_of(joint.physics, joint.noise, keys, axes)
                joint, drawn = joint.under(point), f"{drawn} and {point}"
            toy._joint = joint.toy(truth, np.random.default_rng(seed))
        toy._best, toy._twin, toy._is_toy = truth, None, True
        toy._made_by = self._made_by | {"comment": drawn}
        return toy

    def fit(self) -> xr.Dataset:
        """The best fit with its errors and pulls, and the map of Δχ²: what results/fit.nc holds.

        A long fit or scan first logs a warning with its estimated time.
        """
        # A sampler need not wait for these.
        from solarnu.inference.output.bounds import known_points, scanned
        from solarnu.inference.output.limits import of_scan
        from solarnu.inference.output.result import fitted

        if self._recipe:
            _warn_if_long_fit(self._recipe.config(), self._joint)
        with backend.use("cpu", backend.available_cores()):
            fit = fitted(self._joint, self._best)
            if scan := self._scan:
                every = range(math.prod(map(len, scan.values())))
                points = scanned(self._joint_for(list(scan)), self._best, scan, every)
                known = known_points(self._joint, self._best, scan, fit["chi2"].item())
                fit = fit.assign(of_scan(scan, [points], known))
        return fit.assign_attrs(self._made_by)
