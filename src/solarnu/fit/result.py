"""A scan of the joint χ², and what is read from it."""

import logging
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import minimize

from solarnu.constants import Array
from solarnu.fit.intervals import Interval, intervals
from solarnu.fit.joint import FREE_ERROR, Joint
from solarnu.oscillation import Oscillation
from solarnu.scan.scanner import DM2_21, SIN2_THETA12

POINTS = 100
GRID = {
    "grid_sin2_theta12": np.linspace(*SIN2_THETA12, POINTS),
    "grid_dm2_21": np.geomspace(*DM2_21, POINTS),
}
_PARAMETERS = {"sin2_theta12": ("1", "sin^2 theta_12"), "dm2_21": ("eV2", "Delta m^2_21")}
_FIELDS = {
    "": "best fit of {}",
    "_minus": "{}: best fit less the lower end of the 1 sigma interval",
    "_plus": "{}: upper end of the 1 sigma interval less the best fit",
    "_at_edge": "{}: whether the interval reaches the edge of the scanned range",
}
log = logging.getLogger(__name__)


def _variable(dims: Any, values: Any, long_name: str, units: str | None = "1") -> xr.Variable:
    return xr.Variable(
        dims, np.array(values), {"long_name": long_name} | ({"units": units} if units else {})
    )


def _sets(fixed: Oscillation, sin2_theta12: Any, dm2_21: Any) -> Array:
    columns = np.broadcast_arrays(sin2_theta12, fixed.sin2_theta13, dm2_21, fixed.dm2_32)
    return np.stack(columns, axis=-1).reshape(-1, 4)


def _estimates(
    found: list[tuple[Interval, Interval]], prefix: str, dims: tuple[str, ...]
) -> dict[str, xr.Variable]:
    variables = {}
    for (name, (units, text)), each in zip(
        _PARAMETERS.items(), zip(*found, strict=True), strict=True
    ):
        for (suffix, form), values in zip(_FIELDS.items(), zip(*each, strict=True), strict=True):
            shaped = values if dims else values[0]
            own_units = None if suffix == "_at_edge" else units
            variables[f"{prefix}{name}{suffix}"] = _variable(
                dims, shaped, form.format(text), own_units
            )
    return variables


def _pulls(joint: Joint, best: Array) -> dict[str, xr.Variable]:
    """Of each flux and each datum, at the joint best fit."""
    chi2, (changes,), (curvature,) = joint.profile(joint.moments(best).sum(axis=0))
    sources, errors = list(joint.flux_errors), np.array(list(joint.flux_errors.values()))
    rows = []
    for name, part in joint.parts.items():
        (nominal,), (slopes,) = part.predicted(best, sources)
        labels, observed, covariance, _ = part.measurement
        columns = labels, observed, np.sqrt(np.diag(covariance)), nominal + slopes @ changes
        rows += [(name, *row) for row in zip(*columns, strict=True)]
    names, meanings, measured, error, predicted = map(np.array, zip(*rows, strict=True))
    is_constrained = (errors > 0) & (errors < FREE_ERROR)
    return {
        "chi2": _variable((), chi2[0], "least chi^2"),
        "source": _variable("source", sources, "solar neutrino source", None),
        "flux_ratio": _variable("source", 1 + changes, "fitted flux over the solar model's"),
        "flux_ratio_error": _variable(
            "source",
            np.sqrt(np.diag(np.linalg.inv(curvature))),
            "its error, at fixed oscillation parameters",
        ),
        "flux_pull": _variable(
            "source",
            changes / np.where(is_constrained, errors, np.nan),
            "fitted less model flux, over the model's error",
        ),
        "datum_experiment": _variable("datum", names, "experiment of the datum", None),
        "datum_name": _variable("datum", meanings, "what was measured, and its unit", None),
        "observed": _variable("datum", measured, "measured value"),
        "observed_error": _variable("datum", error, "its total error"),
        "predicted": _variable("datum", predicted, "value at the best fit"),
        "pull": _variable(
            "datum", (measured - predicted) / error, "observed less predicted, over the error"
        ),
    }


def _polished(
    joint: Joint, fixed: Oscillation, found: tuple[Interval, Interval]
) -> tuple[Interval, Interval]:
    """With the best fit found on the χ² itself, and not on the map. The ends stay."""
    start, width = np.transpose([(each.best, each.minus + each.plus) for each in found])
    bounds = (np.array([SIN2_THETA12, DM2_21]) - start[:, None]) / width[:, None]
    steps = minimize(
        lambda x: joint.chi2(_sets(fixed, *(start + x * width)))[0],
        np.zeros(2),
        method="L-BFGS-B",
        bounds=bounds.clip(-0.25, 0.25),
        options={"eps": 1e-6, "gtol": 1e-4},
    ).x
    angle, splitting = (
        Interval(
            each.best + step, max(each.minus + step, 0), max(each.plus - step, 0), each.at_edge
        )
        for each, step in zip(found, steps * width, strict=True)
    )
    return angle, splitting


def fitted(joint: Joint, fixed: Oscillation) -> xr.Dataset:
    """All experiments together, and each alone. θ₁₃ and Δm²₃₂ are `fixed`."""
    angle, splitting = GRID.values()
    moments = joint.moments(_sets(fixed, angle[:, None], splitting))
    maps = [
        joint.profile(each).chi2.reshape(POINTS, POINTS) for each in (moments.sum(axis=0), *moments)
    ]
    together, *alone = (intervals(angle, splitting, each) for each in maps)
    together = _polished(joint, fixed, together)
    found = [together, *alone]
    bests = _sets(fixed, *np.array([[each.best for each in pair] for pair in found]).T)
    at_bests = joint.moments(bests[1:])
    least = [joint.profile(each[[index]]).chi2[0] for index, each in enumerate(at_bests)]
    for name, interval in zip(_PARAMETERS, together, strict=True):
        if interval.at_edge:
            log.warning(
                "The interval of %s reaches the edge of the scanned range, and is cut there.", name
            )
    variables = _estimates([together], "", ()) | _pulls(joint, bests[:1])
    variables |= _estimates(alone, "experiment_", ("experiment",))
    deltas = np.clip(
        np.array(maps) - np.reshape([variables["chi2"].values, *least], (-1, 1, 1)), 0, None
    )
    variables |= {
        "delta_chi2": _variable(tuple(GRID), deltas[0], "chi^2 less its least"),
        "experiment": _variable("experiment", list(joint.parts), "experiment", None),
        "experiment_chi2": _variable("experiment", least, "least chi^2 of the experiment alone"),
        "experiment_delta_chi2": _variable(
            ("experiment", *GRID), deltas[1:], "its chi^2 less its least"
        ),
        "is_forecast": _variable(
            "experiment",
            [each.is_forecast for each in joint.parts.values()],
            "whether these are Asimov data",
            None,
        ),
    }
    for name, (units, text) in _PARAMETERS.items():
        variables[f"grid_{name}"] = _variable(f"grid_{name}", GRID[f"grid_{name}"], text, units)
    return xr.Dataset(variables)
