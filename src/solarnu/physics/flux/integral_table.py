"""This is the table of the Earth that a fit with new physics uses.

A fit needs integrals over energy, and needs them to be smooth in every parameter. So this table
has fewer knots than a `FlavourTable`, and averages the Earth's ripples over the grid of energies.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from solarnu.core.constants import WAVENUMBER_PER_KM, Array
from solarnu.physics.earth.sky_bins import SkyBin
from solarnu.physics.flux.fast_phases import with_fixed_fast_phases
from solarnu.physics.flux.flavour_table import Patch, scaled_change
from solarnu.physics.flux.regeneration import Knots, k21_range
from solarnu.physics.hamiltonian import Hamiltonian

#: Each holds all the knots of the one before: knot j of one is knot 2j of the next.
KNOTS = [Knots(128 * n, 0.04, offset=n / 2) for n in (1, 2, 4)]
#: The ripples grow with the matter term. Over each of these ranges of its strength, the table
#: passes gradually to the next knots, since a sudden change would be a step in χ².
TRANSITIONS = ((3, 4), (9, 12))
#: No triangle is narrower than this, in knots, since its mean would then lose too many digits.
LEAST_HALF_WIDTH = 0.5
#: The six quintic B-splines around a place, as polynomials in its distance past a knot. Each row
#: is one power of that distance.
_QUINTIC = np.divide(
    [
        [1, 26, 66, 26, 1, 0],
        [-5, -50, 0, 50, 5, 0],
        [10, 20, -60, 20, 10, 0],
        [-10, 20, 0, -20, 10, 0],
        [5, -20, 30, -20, 5, 0],
        [-1, 5, -10, 10, -5, 1],
    ],
    120,
)


def _knot_weights(hamiltonian: Hamiltonian) -> dict[Knots, float]:
    """Return the one or two sets of knots for this new physics, with the weight of each."""
    strength = hamiltonian.strength
    for index, (start, stop) in enumerate(TRANSITIONS):
        if strength <= start:
            return {KNOTS[index]: 1}
        if strength < stop:
            progress = (strength - start) / (stop - start)
            finer = progress**2 * (3 - 2 * progress)  # with no slope at either end
            return {KNOTS[index]: 1 - finer, KNOTS[index + 1]: finer}
    return {KNOTS[-1]: 1}


def _quintic_weights(places: Array, count: int) -> "scipy.sparse.csr_array":
    """Return the matrix from `count` coefficients to the spline's values at these places.

    Coefficient i belongs to the B-spline that is centred on the place i + 1.
    """
    before, past = np.divmod(places, 1)
    weights = np.polynomial.polynomial.polyvander(past, 5) @ _QUINTIC
    columns = before.astype(int)[:, None] + np.arange(-3, 3)
    row_starts = 6 * np.arange(len(places) + 1)
    return scipy.sparse.csr_array(
        (weights.ravel(), columns.ravel(), row_starts), (len(places), count)
    )


def triangle_means(splines: Array, places: Array, half_widths: Array) -> Array:
    """Return each set's cubic B-spline, averaged with a triangular weight around each place.

    `splines` is (set, knot, state, element), and is constant beyond its ends. The other two are
    (set, energy), in knots. If F is the double integral of f, then the mean of f is
    [F(x + w) − 2F(x) + F(x − w)]/w². F is a quintic B-spline, whose coefficients are the running
    sum of the running sum of those of f.
    """
    sets, knots, *elements = splines.shape
    margin = math.ceil(half_widths.max()) + 8
    padded = splines[:, np.arange(-margin, knots + margin).clip(0, knots - 1)]
    # The sets lie end to end in one spline.
    coefficients = padded.cumsum(axis=1).cumsum(axis=1).reshape(-1, math.prod(elements))
    centres = (places + margin + padded.shape[1] * np.arange(sets)[:, None]).ravel()
    widths = half_widths.ravel()
    above, middle, below = (
        _quintic_weights(centres + shift, len(coefficients)) for shift in (widths, 0, -widths)
    )
    means = (above - 2 * middle + below) @ coefficients / widths[:, None] ** 2
    return means.reshape(*places.shape, *elements)


@dataclass(frozen=True)
class Spline:
    """The `scaled_change` on one set of knots, as (node, knot, state, element)."""

    knots: Knots
    first_knot: int
    values: Array

    def on(self, knots: Knots) -> "Spline":
        """Return the spline through those of our knots that are also among these."""
        step = self.knots.total // knots.total
        skipped = -self.first_knot % step
        return Spline(knots, (self.first_knot + skipped) // step, self.values[:, skipped::step])

    def means(self, node_weights: Array, k21: Array, relative_step: Array) -> Array:
        """Return (set, energy, state, element), averaged over one step to each side of k₂₁."""
        step_in_knots = self.knots.per_e_fold(k21) * relative_step
        return triangle_means(
            np.tensordot(node_weights, self.values, 1),
            self.knots.place(k21) - self.first_knot,
            np.hypot(step_in_knots, LEAST_HALF_WIDTH),
        )


@dataclass(frozen=True)
class IntegralTable:
    """What the Earth changes in the flavours, for all the parameters in a patch."""

    patch: Patch
    #: Each spline with its weight.
    splines: list[tuple[Spline, float]]

    @classmethod
    def of(cls, sky_bin: SkyBin, patch: Patch, energy_mev: Array) -> "IntegralTable":
        """Return the table of one sky bin, for this patch and these energies."""
        weights = _knot_weights(patch.hamiltonian)
        finest = max(weights)
        own = finest.around(k21_range(patch.dm2_21[:2], energy_mev), margin=3)
        k21 = finest.k21_at(own)
        modes = with_fixed_fast_phases(patch.modes(k21), patch.hamiltonian.splittings(patch.nodes))
        values = np.ascontiguousarray(scaled_change(sky_bin, modes, k21).swapaxes(0, 1))
        spline = Spline(finest, own[0], values)
        return cls(patch, [(spline.on(knots), weight) for knots, weight in weights.items()])

    def change(self, sets: Array, energy_mev: Array, step_mev: Array, fractions: Array) -> Array:
        """Return the change (set, element, energy), for the Sun's fractions (state, set, energy).

        The change at each energy is a mean over one step of the grid to each side. The table's
        ripples would otherwise beat with the grid, and make an integral ripple too.
        """
        _, _, dm2_21, _ = sets.T
        k21 = np.outer(dm2_21, WAVENUMBER_PER_KM / energy_mev)
        node_weights, relative_step = self.patch.weights(sets), step_mev / energy_mev
        means = sum(
            weight * spline.means(node_weights, k21, relative_step)
            for spline, weight in self.splines
        )
        return np.einsum("ise,seif->sfe", fractions / k21, means)
