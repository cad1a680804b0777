"""This module interpolates a Sun with a wave to many parameter sets, from CF4 at a few.

The Sun depends on Δm²₂₁ and E through k₂₁. A resonance sets in where the least gap, k₂₁ sin 2θ₁₂,
meets the wave's wavenumber, so against that product it stays in place as θ₁₂ changes. What is left
is a parabola in sin²θ₁₂, and a line in sin²θ₁₃.
"""

import logging
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from solarnu.core.constants import Array
from solarnu.physics.oscillation import Oscillation, Prior
from solarnu.physics.sun.sources import SOURCES, energy_grid_mev

#: The knots of a continuum, before those past its ends, and of each line.
CONTINUUM_KNOTS, LINE_KNOTS = 128, 8
#: The outer nodes in sin²θ₁₂ lie this far towards the prior's bounds.
REACH = 0.75
#: A resonance sets in sharply. Where a straight line would err by more than this in a share, the
#: knots are halved: in up to so many rounds, of so many new knots.
STRAIGHT_ENOUGH, ROUNDS, KNOTS_PER_ROUND = 2e-3, 4, 32
#: What is still left over this earns a warning.
NOTABLY_BENT = 0.02
log = logging.getLogger(__name__)


def modes_of(source: str) -> int:
    """Return about how many modes are propagated to make a source's grid."""
    parameter_sets, usual_rounds = 4, 3
    of_continuum = round(1.2 * CONTINUUM_KNOTS)  # with those past its ends
    knots = LINE_KNOTS * len(SOURCES[source].lines) or of_continuum
    return parameter_sets * knots + usual_rounds * KNOTS_PER_ROUND


def _least_gap_ev2(sin2_theta12: Array | float, dm2_21: Array | float) -> Array:
    return 2 * dm2_21 * np.sqrt(sin2_theta12 * (1 - sin2_theta12))


def _knots_mev(source: str, best: Oscillation, priors: Mapping[str, Prior]) -> Array:
    """The energies at which the best fit has the least gap of any set at any of the source's."""
    angle, splitting = priors["sin2_theta12"], priors["dm2_21"]
    angles = np.linspace(angle.lower, angle.upper, 33)[:, None]
    gaps_ev2 = _least_gap_ev2(angles, np.array([splitting.lower, splitting.upper]))
    factors = _least_gap_ev2(best.sin2_theta12, best.dm2_21) / gaps_ev2
    own_mev = energy_grid_mev(source, CONTINUUM_KNOTS)
    if SOURCES[source].lines:
        return np.unique(np.outer(own_mev, np.linspace(factors.min(), factors.max(), LINE_KNOTS)))
    step_mev = own_mev[1] - own_mev[0]
    beyond_mev = np.arange(own_mev[-1], own_mev[-1] * factors.max(), step_mev) + step_mev
    return np.unique([own_mev[0] * factors.min(), *own_mev, *beyond_mev])


def _bends(knots_mev: Array, shares: Array) -> Array:
    """How far a straight line may err between each two knots, by the curvature at either."""
    steps_mev = np.diff(knots_mev)
    slopes = np.diff(shares) / steps_mev
    curvature = 2 * abs(np.diff(slopes)).max(axis=0) / (steps_mev[1:] + steps_mev[:-1])
    at_knots = np.pad(curvature, 1)
    return np.maximum(at_knots[1:], at_knots[:-1]) * steps_mev**2 / 8


def _refined(shares_at: Callable[[Array], Array], knots_mev: Array) -> tuple[Array, Array]:
    """More knots, and the shares (state, knot) at all of them."""
    shares = shares_at(knots_mev)
    for _ in range(ROUNDS):
        bends = _bends(knots_mev, shares)
        worst = np.argsort(-bends)[: min((bends > STRAIGHT_ENOUGH).sum(), KNOTS_PER_ROUND)]
        if not len(worst):
            break
        middles_mev = (knots_mev[worst] + knots_mev[worst + 1]) / 2
        knots_mev = np.insert(knots_mev, worst + 1, middles_mev)
        shares = np.insert(shares, worst + 1, shares_at(middles_mev), axis=1)
    if (left := _bends(knots_mev, shares).max()) > NOTABLY_BENT:
        log.warning(
            "sun.wave: at some energies a sample's P_ee, and so its band, may err by about %.1g. "
            "uncertainty.sun_solver: cf4 propagates each sample.",
            left / 2,
        )
    return knots_mev, shares


def interpolated(
    shares_at: Callable[[Oscillation, Array], Array],
    sets: Array,
    source: str,
    energy_mev: Array,
    priors: Mapping[str, Prior],
) -> Array:
    """Return the shares (state, set, energy), given `shares_at` one set and some energies.

    Set 0 is the best fit. The nodes cover the priors.
    """
    best = Oscillation(*sets[0])
    knots_mev, of_best = _refined(partial(shares_at, best), _knots_mev(source, best, priors))
    sin2_theta12, sin2_theta13, dm2_21, _ = sets.T
    best_gap_ev2 = _least_gap_ev2(best.sin2_theta12, best.dm2_21)
    like_mev = np.outer(best_gap_ev2 / _least_gap_ev2(sin2_theta12, dm2_21), energy_mev)

    def at_sets(on_knots: Array) -> Array:
        return np.array([np.interp(like_mev, knots_mev, each) for each in on_knots])

    def from_node(**changes: float) -> Array:
        node = best._replace(**changes)
        stretch = _least_gap_ev2(node.sin2_theta12, node.dm2_21) / best_gap_ev2
        return at_sets(shares_at(node, stretch * knots_mev))

    at_best = at_sets(of_best)
    shares = at_best.copy()
    angle = priors["sin2_theta12"]
    steps = [REACH * (end - angle.best) for end in (angle.lower, angle.upper) if end != angle.best]
    offset = (sin2_theta12 - angle.best)[:, None]
    for step in steps:
        weight = Polynomial.fromroots([0, *(other for other in steps if other != step)])
        change = from_node(sin2_theta12=angle.best + step) - at_best
        shares += weight(offset) / weight(step) * change
    third = priors["sin2_theta13"]
    if step := max(third.lower - third.best, third.upper - third.best, key=abs):
        weight = (sin2_theta13 - third.best)[:, None] / step
        shares += weight * (from_node(sin2_theta13=third.best + step) - at_best)
    return shares
