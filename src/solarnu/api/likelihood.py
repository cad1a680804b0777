"""`solarnu.Likelihood`."""

import copy
import logging
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from solarnu.api import pickled_fit
from solarnu.api.arguments import Call, labelled
from solarnu.api.parameters import NOT_OF_A_SCAN, SCAN_DEFAULTS, parameter_sets, plain_point
from solarnu.api.pickles import answer_to_old_names
from solarnu.dag.memo import set_up
from solarnu.errors import InputError
from solarnu.kernels import backend
from solarnu.oscillation import Oscillation
from solarnu.plan import functions, scans
from solarnu.scan.trial import DM2_21, SIN2_THETA12

MOST_POINTS = 250_000
_ONE_ARRAY = (
    "A list is a scan of one parameter. For a minimiser that passes all its parameters as one "
    "array, as SciPy's and emcee do, give it `lambda x: chi2(*x)`."
)
log = logging.getLogger(__name__)
answer_to_old_names()


class Likelihood:
    """The χ² of experiments, profiled over the solar fluxes and the systematic errors.

    `experiments` are as `fit.experiments` in the config, and `overrides` are config keys. Making
    one takes a few seconds, and then comes from a cache on disk. It pickles.
    """

    #: iminuit reads these two: the error of a χ², and the parameters with their limits.
    errordef = 1.0
    _parameters: ClassVar = {"sin2_theta12": SIN2_THETA12, "dm2_21": DM2_21}

    def __init__(self, experiments: str | Sequence[str], **overrides: Any) -> None:
        if not isinstance(fit := overrides.get("fit") or {}, Mapping) or "experiments" in fit:
            raise InputError(
                "fit: it may hold `free_fluxes`, `luminosity` and `paths`. The experiments are "
                "the first argument."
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
        self._joint, self._made_by = set_up(
            scans.fit(config), functions.joint_likelihood, backend.available_cores()
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(old := state["_joint"], pickled_fit.Joint):
            self._joint = old.migrated(self._best, self._made_by["provenance"])

    def __call__(self, sin2_theta12: Any = None, dm2_21: Any = None, **others: Any) -> Any:
        """A float, or a DataArray for lists and DataArrays. The parameters are as for `Model`."""
        given = {"sin2_theta12": sin2_theta12, "dm2_21": dm2_21, **others}
        if (point := plain_point(given, self._best)) is not None:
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
            chi2 = self._joint.chi2(sets).reshape(tuple(axes.sizes.values()))
        return labelled("chi2", chi2, axes.sizes, axes.coords) if axes.sizes else float(chi2)

    def toy(self, seed: int, **parameters: Any) -> "Likelihood":
        """The same experiments, on pseudo-data drawn at these parameters, or else the config's.

        The true fluxes are the solar model's, and no systematic error shifts anything. What is
        known of both before the fit is drawn anew, like the data.
        """
        if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed: {seed!r} will not do. Give a whole number, from 0 up.")
        _, sets = parameter_sets(parameters, self._best, MOST_POINTS)
        if len(sets) > 1:
            raise InputError("A toy is drawn at one point. Give one number for each parameter.")
        toy, truth = copy.copy(self), Oscillation(*map(float, sets[0]))
        with backend.use("cpu", backend.available_cores()):
            toy._joint = self._joint.toy(truth, np.random.default_rng(seed))
        toy._best = truth
        drawn = f"pseudo-data, drawn with the seed {seed} at {truth}"
        toy._made_by = self._made_by | {"comment": drawn}
        return toy

    def fit(self) -> xr.Dataset:
        """The best fit with its errors and pulls, and the map of Δχ²: what results/fit.nc holds."""
        from solarnu.fit.result import fitted  # a sampler need not wait for its imports

        with backend.use("cpu", backend.available_cores()):
            return fitted(self._joint, self._best).assign_attrs(self._made_by)
