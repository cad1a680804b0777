"""`solarnu.Likelihood` gives the χ² of solar and reactor experiments, and fits it."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from solarnu.api.arguments import PublicCall, labelled
from solarnu.api.evaluator import MOST_SCENARIOS, Evaluator, Points, require_few
from solarnu.api.long_calls import warn_if_large, warn_if_long
from solarnu.api.parameters import NOT_OF_A_SCAN, SCAN_DEFAULTS
from solarnu.api.pickling import contents_of, users_attributes
from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.parameters import OSCILLATION
from solarnu.inference.evaluator.batch import DM2_21, sharing_tables, side_of
from solarnu.inference.likelihood.assumptions import not_followed, warning_about
from solarnu.inference.likelihood.joint import JointChi2
from solarnu.kernels import backend
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.scenario import Scenario
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.memo import set_up
from solarnu.pipeline.plan import fit_costs, functions, scans

MOST_POINTS = 250_000
#: With the general kernels, a map's tables cost as much as so many single points.
POINTS_OF_A_MAP = 12
_WITH_OWN_TABLES = (
    "points with new physics that differ in more than sin2_theta12 and dm2_21, or with a light "
    "sterile state in more than sin2_theta12"
)
_ONE_ARRAY = (
    "A list is a scan of one parameter. For a minimiser that passes all its parameters as one "
    "array, as SciPy's and emcee do, give it `lambda x: chi2(*x)`."
)
#: Any other attribute of a Likelihood is a user's, and goes with it into a pickle or a toy.
_OURS = ("_evaluator", "_joint", "_is_toy", "_warned_of")
log = logging.getLogger(__name__)


def _set_up(config: Config) -> tuple[JointChi2, dict[str, str]]:
    step = scans.likelihood(config)
    warn_if_large("Making this Likelihood", [step])
    return set_up(step, functions.joint_likelihood, backend.available_cores())


def _warn_if_long_fit(config: Config, scenario: Scenario) -> None:
    """Warn if a fit would take long. A toy's scenario may differ from its config's."""
    core_s = fit_costs.fitting_s(config, scenario)
    if points := fit_costs.scan_points(config):
        core_s += fit_costs.scan_s(config, range(points))
        advice = "Lower the points of fit.scan, or let the workflow spread them over a cluster."
        warn_if_long(f"This fit, with its scan of {points:,} points,", core_s, advice)
    else:
        warn_if_long("This fit", core_s)


class Likelihood:
    """Computes the χ² of experiments, profiled over the solar fluxes and the systematic errors.

    `experiments` are as `fit.experiments` in the config, and `overrides` are config keys. Making
    one takes a few seconds, and then comes from a cache on disk. It pickles.
    """

    #: iminuit reads this as the error of a χ².
    errordef = 1.0

    _is_toy = False
    #: The published results that a call has already warned of.
    _warned_of: frozenset[str] = frozenset()

    def __init__(self, experiments: str | Sequence[str], **overrides: Any) -> None:
        if not isinstance(fit := overrides.get("fit") or {}, Mapping) or "experiments" in fit:
            raise InputError(
                "fit: it may hold `free_fluxes`, `luminosity`, `paths` and `scan`. The experiments "
                "are the first argument."
            )
        call = PublicCall("Likelihood", f"{NOT_OF_A_SCAN} select backend", SCAN_DEFAULTS)
        config = call.config(None, overrides, fit={"experiments": experiments})
        if not config.fit.experiments:
            raise InputError("Give one or more experiments, such as ['SNO', 'SK-IV'].")
        if not config.fitted_detectors:
            for key in overrides.keys() & {"period", "sources", "ephemeris", "detectors"}:
                log.warning(
                    "%s has no effect, as no detector of yours is among the experiments.", key
                )
        self._evaluator = Evaluator.of(config, _set_up)

    @property
    def _parameters(self) -> dict[str, tuple[float, float]]:
        """iminuit reads the parameters and their limits here.

        The limits are those of the fit's map, on the side of 45° where the config or the toy's
        truth lies. If that point is outside the map, they are the widest that a call takes.
        """
        on_map = {"sin2_theta12": side_of(self._evaluator.best.sin2_theta12), "dm2_21": DM2_21}
        return {
            name: (low, high)
            if low <= getattr(self._evaluator.best, name) <= high
            else OSCILLATION[name].limits
            for name, (low, high) in on_map.items()
        }

    def __getstate__(self) -> dict[str, Any]:
        state = self._evaluator.state(is_toy=self._is_toy, warned_of=sorted(self._warned_of))
        return state | users_attributes(self, _OURS)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_evaluator" not in state:  # which it is if a subclass pickles `vars(self)`
            contents, state = contents_of("Likelihood", state)
            self._evaluator = Evaluator.unpickled("Likelihood", contents)
            self._is_toy, self._warned_of = contents["is_toy"], frozenset(contents["warned_of"])
        vars(self).update(state)

    @cached_property
    def _joint(self) -> JointChi2:
        """χ² under the object's own scenario."""
        return replace(self._evaluator.own, scenario=self._evaluator.scenario)

    def _joint_varying(self, names: list[str]) -> JointChi2:
        """Return the same χ², on the kernels that can vary these parameters."""
        if not names:
            return self._joint

        def with_our_data(config: Config) -> tuple[JointChi2, dict[str, str]]:
            joint, made_by = _set_up(config)
            return joint.with_data_of(self._joint) if self._is_toy else joint, made_by

        joint = self._evaluator.set_up_for(names, with_our_data)
        return replace(joint, scenario=self._evaluator.scenario.varying(names))

    def __call__(self, sin2_theta12: Any = None, dm2_21: Any = None, **others: Any) -> Any:
        """Return χ²: a float, or a DataArray if any parameter is a list or a DataArray.

        The parameters are as for `Model`.
        """
        given = {"sin2_theta12": sin2_theta12, "dm2_21": dm2_21, **others}
        if (point := self._evaluator.plain_point(given)) is not None:
            return self._joint.chi2(point).item()
        try:
            points = self._evaluator.points(given, MOST_POINTS, "fit")
        except InputError as error:
            is_one_array = dm2_21 is None and not others
            if is_one_array and isinstance(sin2_theta12, list | tuple | np.ndarray):
                raise InputError(f"{error} {_ONE_ARRAY}") from None
            raise
        with backend.use("cpu", backend.available_cores()):
            chi2, axes = self._chi2(points), points.axes
        chi2 = chi2.reshape(tuple(axes.sizes.values()))
        return labelled("chi2", chi2, axes.sizes, axes.coords) if axes.sizes else float(chi2)

    def _chi2(self, points: Points) -> Array:
        sets = points.sets
        if points.are_quick:
            return self._joint.chi2(sets)
        groups = [
            (scenario, rows[some])
            for scenario, rows in points.groups
            for some in sharing_tables(scenario, sets[rows])
        ]
        require_few(len(groups), MOST_SCENARIOS, _WITH_OWN_TABLES)
        joint = self._joint_varying(points.varied)
        for scenario, rows in groups:
            self._warn_if_not_followed(scenario, Oscillation(*sets[rows[0]]))
        if points.may_take_long and self._evaluator.settings:
            config = self._evaluator.config()
            each_s = [fit_costs.sets_s(config, scenario, len(rows)) for scenario, rows in groups]
            warn_if_long(f"χ² at these {len(sets):,} points", sum(each_s))
        chi2 = np.empty(len(sets))
        for scenario, rows in groups:
            accuracy = Accuracy.MAP if len(rows) > POINTS_OF_A_MAP else Accuracy.DERIVATIVES
            chi2[rows] = joint.under(scenario, accuracy).chi2(sets[rows])
        return chi2

    def _warn_if_not_followed(self, scenario: Scenario, point: Oscillation) -> None:
        """Warn once of each published result that a call's new physics has left behind."""
        for name in not_followed(self._joint.terms, scenario.hamiltonian, point):
            if name not in self._warned_of:
                log.warning("%s", warning_about(name, "of this call"))
                self._warned_of |= {name}

    def toy(self, seed: int, **parameters: Any) -> "Likelihood":
        """Return the Likelihood of pseudo-data, drawn at these parameters or else at the config's.

        The true fluxes are the solar model's, and no systematic error shifts anything. What is
        known of both before the fit is drawn anew, like the data.

        The parameters also become the toy's defaults, new physics and noise included. So to fit
        the Standard Model to `toy = chi2.toy(1, eps_up_ee=-0.3)`, call `toy(..., eps_up_ee=0)`.
        """
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed: {seed!r} will not do. Give a whole number, from 0 up.")
        points = self._evaluator.points(parameters, MOST_POINTS, "fit")
        if len(points.sets) > 1:
            raise InputError("A toy is drawn at one point. Give one number for each parameter.")
        truth, scenario = Oscillation(*map(float, points.sets[0])), points.scenario
        with backend.use("cpu", backend.available_cores()):
            joint = self._joint_varying(points.varied).under(scenario)
            drawn = joint.toy(truth, np.random.default_rng(seed))
        comment = f"pseudo-data, drawn with the seed {seed} at {truth}"
        if points.varied:
            comment += f" and { {name: scenario.values[name] for name in points.varied} }"
        toy = object.__new__(type(self))
        vars(toy).update(users_attributes(self, _OURS))
        toy._is_toy, toy._warned_of = True, self._warned_of
        toy._evaluator = Evaluator(
            self._evaluator.settings,
            truth,
            scenario,
            {scenario.chain.kernels: drawn},
            self._evaluator.made_by | {"comment": comment},
        )
        return toy

    def fit(self) -> xr.Dataset:
        """Return the best fit with its errors and pulls, and the map of Δχ², as in results/fit.nc.

        A long fit or scan first logs a warning with its estimated time.
        """
        # These are imported late, so that a sampler need not wait for them.
        from solarnu.inference.output.limits import of_scan
        from solarnu.inference.output.result import fitted
        from solarnu.inference.output.scan_points import known_points, scanned

        best, scan = self._evaluator.best, {}
        if self._evaluator.settings:
            config = self._evaluator.config()
            _warn_if_long_fit(config, self._joint.scenario)
            scan = fit_costs.scan_axes(config)
        with backend.use("cpu", backend.available_cores()):
            fit = fitted(self._joint, best)
            if scan:
                every = range(math.prod(map(len, scan.values())))
                points = scanned(self._joint_varying(list(scan)), best, scan, every)
                known = known_points(self._joint, best, scan, fit["chi2"].item())
                fit = fit.assign(of_scan(scan, [points], known))
        return fit.assign_attrs(self._evaluator.made_by)
