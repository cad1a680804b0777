"""Turns a detector's systematic errors η, in units of their σ, into factors on its events.

Each factor is found once, at the config's oscillation parameters. It is a ratio of two rates in
one bin, so it hardly depends on them.

For the energy scale and the resolution, the response is computed in small steps out to 4σ, and each
bin's logarithm is interpolated. So a bin with no signal at η = 0 gains none at any η.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator

from solarnu.core.constants import Array
from solarnu.inference.likelihood.data import TINY
from solarnu.inference.likelihood.expectation import Expectation
from solarnu.inference.likelihood.prior import IN_SIGMAS, Nuisance
from solarnu.inference.likelihood.signal import Signal
from solarnu.inference.likelihood.term import SHAPE, Factor
from solarnu.physics.detector.counting import ERRORS_OF_THE_RESPONSE
from solarnu.physics.detector.folding import BEST_SHAPE, DOWN_3SIGMA, UP_3SIGMA
from solarnu.physics.detector.response import widened

#: The detector's response is worked out anew at knots up to this many σ.
FARTHEST_SIGMAS = 4
#: For a scale: the longest step between the knots, and the farthest that it is moved. The steps
#: are well below any detector's resolution, so that they follow a Compton edge.
ENERGY_KNOTS, RESOLUTION_KNOTS = (0.005, 0.2), (0.05, 0.8)
#: A bin counts as empty below this share of the source's events.
EMPTY_SHARE = 1e-12
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scaling:
    """Multiplies the events by 1 + slope · η."""

    slope: Array

    def __call__(self, eta: Array) -> tuple[Array, Array]:
        factor = 1 + self.slope * eta[:, None]
        return factor, self.slope / factor


@dataclass(frozen=True)
class Distortion:
    """Multiplies each bin's events by a factor whose logarithm is known at some knots of η.

    The logarithm is a monotone cubic between the knots, which cannot overshoot where a bin
    empties, and is straight beyond them.
    """

    knots: Array
    log_factors: Array

    @classmethod
    def of(cls, knots: Array, events: Sequence[Array]) -> "Distortion":
        """Return the factor that gives these events at the knots, of which one is η = 0."""
        logs = np.log(np.array(events) + EMPTY_SHARE * np.max(events) + TINY)
        return cls(knots, logs - logs[knots == 0])

    @cached_property
    def _moving(self) -> Array:
        """The bins whose events change at all. Most sources fill only a few of a detector's."""
        return np.flatnonzero(self.log_factors.any(axis=0))

    @cached_property
    def _cubics(self) -> Array:
        """Their cubics' coefficients, as (piece between knots, power from 3 down to 0, bin)."""
        spline = PchipInterpolator(self.knots, self.log_factors[:, self._moving])
        return np.ascontiguousarray(spline.c.swapaxes(0, 1))

    def __call__(self, eta: Array) -> tuple[Array, Array]:
        inside = eta.clip(self.knots[0], self.knots[-1])
        piece = np.searchsorted(self.knots[1:-1], inside, "right")
        x, beyond = inside - self.knots[piece], eta - inside
        # These multiply the coefficients: in the slope, and in the logarithm with its straight end.
        of_slope = np.column_stack([3 * x**2, 2 * x, np.ones_like(x), np.zeros_like(x)])
        of_log = np.vander(x, 4) + beyond[:, None] * of_slope
        log_and_slope = np.stack([of_log, of_slope], axis=1) @ self._cubics[piece]

        shape = len(eta), self.log_factors.shape[1]
        factor, log_slope = np.ones(shape), np.zeros(shape)
        factor[:, self._moving] = np.exp(log_and_slope[:, 0])
        log_slope[:, self._moving] = log_and_slope[:, 1]
        return factor, log_slope


def _scaled(events: Callable[[float], Array], error: float, knots: tuple[float, float]) -> Factor:
    """Return the factor of a scale 1 + error · η, from the events at any such scale."""
    longest_step, farthest = knots
    reach = min(FARTHEST_SIGMAS * error, farthest)
    steps = max(int(np.ceil(reach / longest_step)), FARTHEST_SIGMAS)
    shifts = reach / steps * np.arange(-steps, steps + 1)
    return Distortion.of(shifts / error, [events(1 + shift) for shift in shifts])


def _normalisation(_signal: Signal, error: float) -> Factor:
    return Scaling(np.array([error]))


def _energy_scale(signal: Signal, error: float) -> Factor:
    return _scaled(lambda scale: signal.events(energy_scale=scale), error, ENERGY_KNOTS)


def _fills_empty_bins(signal: Signal, scale_error: float) -> bool:
    """Return whether a shift of the energy scale would fill empty bins, which no factor can do."""
    events = signal.events()
    is_empty = events <= EMPTY_SHARE * events.max()
    return signal.events(energy_scale=1 + 2 * scale_error)[is_empty].sum() > 1


def _resolution(signal: Signal, error: float) -> Factor:
    def events(scale: float) -> Array:
        return signal.events(smearing=widened(signal.target.smearing, scale))

    return _scaled(events, error, RESOLUTION_KNOTS)


def _asymmetry(signal: Signal, error_pp: float) -> Factor:
    """Return the factor of an error in the asymmetry: the night gains half, the day loses half."""
    signed = replace(signal, days=np.where(signal.is_night, signal.days, -signal.days))
    return Scaling(error_pp / 200 * signed.events() / (signal.events() + TINY))


def _shape(expectation: Expectation) -> Factor:
    signals = [expectation.signal("8B", shape) for shape in (DOWN_3SIGMA, BEST_SHAPE, UP_3SIGMA)]
    events = [expectation.in_kept_bins(each).events() for each in signals]
    return Distortion.of(np.array([-3, 0, 3]), events)


_FACTORS = {
    "normalisation": _normalisation,
    "energy_scale": _energy_scale,
    "resolution": _resolution,
    "asymmetry_pp": _asymmetry,
}


def systematic_errors(
    detector: str, expectation: Expectation
) -> tuple[dict[str, Nuisance], dict[str, dict[str, Factor]]]:
    """Return a detector's nuisance parameters, and each source's or isotope's factors by those.

    A forecast with no systematic error of its own has none at all, so not ⁸B's shape either.
    """
    analysis, nuisances = expectation.analysis, {}
    every = expectation.signals | expectation.isotopes
    signals = {key: expectation.in_kept_bins(each) for key, each in every.items()}
    factors: dict[str, dict[str, Factor]] = {key: {} for key in signals}
    for kind, error in analysis.systematics.items():
        name = f"{expectation.owner}: {kind.removesuffix('_pp')}"
        lowest = -0.999 / error if kind == "normalisation" else -np.inf  # no negative events
        nuisances[name] = IN_SIGMAS._replace(lowest=lowest)
        for key in signals if kind in ERRORS_OF_THE_RESPONSE else expectation.signals:
            factors[key][name] = _FACTORS[kind](signals[key], error)
    if error := analysis.systematics.get("energy_scale", 0):
        sharp = [key.split()[-1] for key, each in signals.items() if _fills_empty_bins(each, error)]
        if sharp:
            log.warning(
                "detectors.%s.systematics.energy_scale would move events of %s into bins past "
                "their end, which the fit cannot follow. Give a `resolution`, or wider bins there.",
                *(detector, ", ".join(sharp)),
            )
    if "8B" in signals and (analysis.observed or analysis.systematics):
        nuisances[SHAPE], factors["8B"][SHAPE] = IN_SIGMAS, _shape(expectation)
    return nuisances, factors
