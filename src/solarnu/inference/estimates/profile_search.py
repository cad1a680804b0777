"""Minimises χ² over the parameters of `fit.profile`, together with sin²θ₁₂ and Δm²₂₁.

χ² may have several valleys in these parameters, and often has a saddle where a coupling is zero.
So the search first samples the whole of their ranges. SciPy's SLSQP then descends from the config's
own values, and from the lowest samples that lie well apart.
"""

import logging
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from solarnu.core.constants import Array
from solarnu.core.parameters import OSCILLATION, Parameter
from solarnu.inference.estimates.profile_effort import MOST_DESCENTS, samples_for
from solarnu.inference.estimates.surface import EDGE_CHI2, EDGE_SHARE, ranges_around
from solarnu.physics.oscillation import Oscillation

#: A range whose ends differ by this factor or more is searched evenly in the logarithm.
LOGARITHMIC_RATIO = 100
#: A descent does not start within this distance of an earlier start, in shares of the ranges.
LEAST_SEPARATION = 0.25
#: A parameter's error is estimated from χ² at steps of this share of its range. The estimate is
#: kept between two other shares, as χ² may be flat or bend downwards.
PROBE_SHARE, ERROR_SHARES = 0.01, (1e-4, 0.2)
#: The step of a numerical derivative, in units of that error.
DERIVATIVE_STEP = 3e-3
#: A descent ends when a step gains less than this, or after so many steps.
SETTLED_CHI2, MOST_STEPS = 1e-4, 100
#: To see whether an edge matters, a parameter is moved inwards by this share of its range.
INWARD_SHARE = 0.1
log = logging.getLogger(__name__)

#: The lower and the upper end of the range of each key of `fit.profile`.
ProfileRanges = Mapping[str, tuple[float, float]]
#: Gives χ² at some oscillation parameters and some values of the profiled parameters.
Chi2Function = Callable[[Oscillation, Mapping[str, float]], float]


class SearchRange(NamedTuple):
    """Maps the range of one parameter onto places from 0 to 1."""

    parameter: Parameter
    low: float
    high: float
    is_logarithmic: bool = False

    @classmethod
    def of(cls, parameter: Parameter, low: float, high: float) -> "SearchRange":
        """Return the range of a profiled parameter, which is logarithmic if it spans decades."""
        if parameter.unit == "degree":
            return cls(parameter, low, min(high, low + 360))
        spans_decades = low * high > 0 and max(high / low, low / high) >= LOGARITHMIC_RATIO
        return cls(parameter, low, high, spans_decades)

    @property
    def name(self) -> str:
        """The parameter's key."""
        return self.parameter.name

    @property
    def is_full_turn(self) -> bool:
        """Whether it is the whole circle of a phase, so that a place may pass 0 and 1."""
        return self.parameter.unit == "degree" and self.high >= self.low + 360

    def value_at(self, place: float) -> float:
        """Return the parameter's value at this place."""
        if self.is_full_turn:
            place %= 1
        if self.is_logarithmic:
            value = self.low * (self.high / self.low) ** place
        else:
            value = self.low + place * (self.high - self.low)
        return float(min(max(value, self.low), self.high))

    def nearest(self, value: complex | None) -> float:
        """Return the real number in the range that is nearest to a value, or else the middle."""
        if value is None:
            return self.value_at(0.5)
        real = value.real
        if self.parameter.unit == "degree":
            middle = (self.low + self.high) / 2
            real -= 360 * round((real - middle) / 360)
        return float(min(max(real, self.low), self.high))

    def place_of(self, value: float) -> float:
        """Return the place that is nearest to a value."""
        nearest = self.nearest(value)
        if self.is_logarithmic:
            return math.log(nearest / self.low) / math.log(self.high / self.low)
        return (nearest - self.low) / (self.high - self.low)

    def is_at_open_end(self, place: float) -> bool:
        """Return whether the place is at an end past which the parameter still has a meaning."""
        is_bounded_below, is_bounded_above = self.parameter.bounds_reached(self.low, self.high)
        if place < EDGE_SHARE:
            return not is_bounded_below
        return place > 1 - EDGE_SHARE and not is_bounded_above


class ProfiledFit(NamedTuple):
    """Holds a best fit, with the values of the profiled parameters there."""

    oscillation: Oscillation
    values: Mapping[str, float]
    #: The profiled parameters that are on an edge of their range, towards which χ² falls.
    at_edge: Sequence[str] = ()


class _Landscape:
    """Gives χ² against places: those of sin²θ₁₂, of Δm²₂₁ and of each profiled parameter."""

    def __init__(
        self, chi2_at: Chi2Function, on_side: Oscillation, profiled: Sequence[SearchRange]
    ) -> None:
        angles, (low_ev2, high_ev2) = ranges_around(on_side.sin2_theta12)
        self.ranges = [
            SearchRange(OSCILLATION["sin2_theta12"], *angles),
            SearchRange(OSCILLATION["dm2_21"], low_ev2, high_ev2, is_logarithmic=True),
            *profiled,
        ]
        self.is_full_turn = np.array([each.is_full_turn for each in self.ranges])
        self._chi2_at, self._on_side = chi2_at, on_side

    def places_of(self, oscillation: Oscillation, values: Mapping[str, float]) -> Array:
        given = oscillation._asdict() | dict(values)
        return np.array([each.place_of(given[each.name]) for each in self.ranges])

    def fit_at(self, places: Array) -> ProfiledFit:
        pairs = zip(self.ranges, places, strict=True)
        values = {each.name: each.value_at(place) for each, place in pairs}
        angle, splitting = values.pop("sin2_theta12"), values.pop("dm2_21")
        return ProfiledFit(self._on_side._replace(sin2_theta12=angle, dm2_21=splitting), values)

    def chi2(self, places: Array) -> float:
        oscillation, values, _ = self.fit_at(places)
        return self._chi2_at(oscillation, values)

    def chi2_with(self, places: Array, axis: int, place: float) -> float:
        """Return χ² with one parameter moved to another place."""
        moved = places.copy()
        moved[axis] = place
        return self.chi2(moved)

    def distance(self, first: Array, second: Array) -> float:
        """Return how far apart two points are in the profiled parameters."""
        gaps = abs(first - second)
        gaps = np.where(self.is_full_turn, np.minimum(gaps, 1 - gaps), gaps)
        return float(np.linalg.norm(gaps[2:]))


def _starts(landscape: _Landscape, own: Array, usual: Array) -> list[Array]:
    """Return the config's `own` point, and the lowest samples that lie well apart.

    The samples fill the profiled ranges evenly. They take sin²θ₁₂ and Δm²₂₁ from `usual`, since
    those of `own` may be far off where the config's values fit badly.
    """
    profiled = len(own) - 2
    count = samples_for(profiled)
    # Half a step moves Sobol's points off the edges, and off the saddle in the middle of a range.
    places = qmc.Sobol(profiled, scramble=False).random(count) + 0.5 / count
    samples = [np.concatenate([usual[:2], each]) for each in places]
    starts: list[Array] = []
    for sample in sorted(samples, key=landscape.chi2):
        if all(landscape.distance(sample, start) > LEAST_SEPARATION for start in starts):
            starts.append(sample)
    return [own, *starts][:MOST_DESCENTS]


def _errors(landscape: _Landscape, places: Array) -> Array:
    """Return roughly how far each parameter alone must move to raise χ² by 1."""
    centre = places.clip(PROBE_SHARE, 1 - PROBE_SHARE)
    at_centre, curvatures = landscape.chi2(centre), []
    for axis, place in enumerate(centre):
        below = landscape.chi2_with(centre, axis, place - PROBE_SHARE)
        above = landscape.chi2_with(centre, axis, place + PROBE_SHARE)
        curvatures.append(abs(below + above - 2 * at_centre) / (2 * PROBE_SHARE**2))
    smallest, largest = ERROR_SHARES
    return np.clip(curvatures, largest**-2, smallest**-2) ** -0.5


class _Descent(NamedTuple):
    """Holds the point at which a descent has ended."""

    chi2: float
    places: Array
    has_settled: bool


def _descend(landscape: _Landscape, start: Array) -> _Descent:
    """Return the bottom of the valley at `start`.

    The minimiser works in units of each parameter's error, since a reactor may fix Δm²₂₁ hundreds
    of times better than any data fix a phase. It is given χ²/2, whose curvature is then about 1.
    """
    errors = _errors(landscape, start)
    lowest = np.where(landscape.is_full_turn, -np.inf, -start / errors)
    highest = np.where(landscape.is_full_turn, np.inf, (1 - start) / errors)
    result = minimize(
        lambda sigmas: landscape.chi2(start + errors * sigmas) / 2,
        np.zeros(len(start)),
        method="SLSQP",
        bounds=np.column_stack([lowest, highest]),
        options={"eps": DERIVATIVE_STEP, "ftol": SETTLED_CHI2 / 2, "maxiter": MOST_STEPS},
    )
    return _Descent(2 * result.fun, start + errors * result.x, result.success)


def _at_edge(landscape: _Landscape, best: _Descent) -> list[str]:
    """Return the profiled parameters that end on an edge. One that χ² ignores does not count."""
    names = []
    for axis, each in enumerate(landscape.ranges[2:], start=2):
        if each.is_at_open_end(best.places[axis]):
            inwards = INWARD_SHARE if best.places[axis] < 0.5 else 1 - INWARD_SHARE
            if landscape.chi2_with(best.places, axis, inwards) > best.chi2 + EDGE_CHI2:
                names.append(each.name)
    return names


def profiled_fit(
    chi2_at: Chi2Function, ranges: Sequence[SearchRange], own: ProfiledFit, usual: Oscillation
) -> ProfiledFit:
    """Return the lowest point that is found within the ranges, on one side of θ₁₂ = 45°.

    `own` is the best fit on that side with the config's values of the profiled parameters. `usual`
    holds the config's oscillation parameters, which may lie on either side.
    """
    landscape = _Landscape(chi2_at, own.oscillation, ranges)
    if (usual.sin2_theta12 > 0.5) != (own.oscillation.sin2_theta12 > 0.5):
        usual = usual._replace(sin2_theta12=1 - usual.sin2_theta12)
    own_places = landscape.places_of(own.oscillation, own.values)
    starts = _starts(landscape, own_places, landscape.places_of(usual, own.values))
    best = min((_descend(landscape, start) for start in starts), key=lambda each: each.chi2)
    fit = landscape.fit_at(best.places)
    if not best.has_settled:
        log.warning(
            "The search over fit.profile stopped before χ² had settled, at %s. Narrow the "
            "ranges, or profile fewer parameters.",
            " and ".join(f"{key} = {value:.3g}" for key, value in fit.values.items()),
        )
    return fit._replace(at_edge=_at_edge(landscape, best))
