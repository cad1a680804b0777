"""This is the table of the Earth that a fit with new physics uses.

A fit needs integrals over energy, and needs them to be smooth in every parameter. So this table
has fewer knots than a `FlavourTable`, and averages the Earth's ripples over the grid of energies.

Two solvers can fill it. The `light_pair` is the fast one, for three states in matter that is weak
beside k₃₁. The general kernels take a sterile state, and stronger matter.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from solarnu.core.constants import WAVENUMBER_PER_KM, Array
from solarnu.kernels.general_fit import second_differences
from solarnu.physics.earth.sky_bins import SkyBin
from solarnu.physics.flux.fast_phases import with_fixed_fast_phases
from solarnu.physics.flux.flavour_table import Patch, scaled_change
from solarnu.physics.flux.light_pair import LightPairEarth
from solarnu.physics.flux.regeneration import Knots, k21_range

#: Each holds all the knots of the one before: knot j of one is knot 2j of the next.
KNOTS = [Knots(128 * n, 0.04, offset=n / 2) for n in (1, 2, 4)]
#: The ripples grow with the matter term. Over each of these ranges of its strength, the table
#: passes gradually to the next knots, since a sudden change would be a step in χ².
TRANSITIONS = ((3, 4), (9, 12))
#: Over this range of the matter term's ratio to k₃₁, it passes from the light pair to the general
#: kernels in the same way.
TO_GENERAL_KERNELS = (0.06, 0.08)
#: No triangle is narrower than this, in knots, since its mean would then lose too many digits.
LEAST_HALF_WIDTH = 0.5
#: A cubic B-spline and that least triangle blur the knots' values with this variance, in knots².
BLUR = 1 / 3 + LEAST_HALF_WIDTH**2 / 6
#: The knots beyond each end of the range, which the spline, the triangle and the sharpening reach.
MARGIN = 5


def _smooth_step(value: float, start: float, stop: float) -> float:
    """Return a share that rises from 0 at the start to 1 at the stop, with no slope at either."""
    past = min(max((value - start) / (stop - start), 0), 1)
    return past**2 * (3 - 2 * past)


def _knot_weights(strength: float) -> dict[Knots, float]:
    """Return the one or two sets of knots for matter of this strength, with the weight of each."""
    reached = [1, *(_smooth_step(strength, *each) for each in TRANSITIONS), 0]
    weights = {knots: reached[step] - reached[step + 1] for step, knots in enumerate(KNOTS)}
    return {knots: weight for knots, weight in weights.items() if weight}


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
    means = second_differences(coefficients, centres, half_widths.ravel())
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

    def sharpened(self) -> "Spline":
        """Return the spline with its `BLUR` undone, which would add ½ BLUR f″ to a smooth f.

        f″ comes from the knots two steps away, so that the shortest ripples are not magnified.
        """
        last = self.values.shape[1] - 1
        padded = self.values[:, np.arange(-2, last + 3).clip(0, last)]
        curvature = (padded[:, 4:] - 2 * self.values + padded[:, :-4]) / 4
        return replace(self, values=self.values - BLUR / 2 * curvature)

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


@dataclass(frozen=True)
class TableMaker:
    """Makes the tables of one sky bin, for these energies and any patch."""

    sky_bin: SkyBin
    energy_mev: Array

    @cached_property
    def _light_pair(self) -> LightPairEarth:
        return LightPairEarth.of(self.sky_bin)

    def _by_general_kernels(self, patch: Patch, k21: Array, is_double: bool) -> Array:
        sky_bin = self.sky_bin
        if is_double:
            sky_bin = sky_bin._replace(chords=sky_bin.chords.without_rounding_noise())
        modes = patch.modes(k21)
        if not patch.hamiltonian.depends_on_energy:  # or the gaps are not those of the masses
            modes = with_fixed_fast_phases(modes, patch.hamiltonian.splittings(patch.nodes))
        return scaled_change(sky_bin, modes, k21).swapaxes(0, 1)

    def _general_weight(self, patch: Patch) -> float:
        """Return the weight of the general kernels in the table. The light pair has the rest."""
        if not patch.hamiltonian.suits_fast_fit:
            return 1
        ratio = self._light_pair.expansion_parameter(patch, self.energy_mev.max())
        return _smooth_step(ratio, *TO_GENERAL_KERNELS)

    def _splines(
        self, patch: Patch, solve: Callable[[Patch, Array], Array], share: float
    ) -> list[tuple[Spline, float]]:
        """Return one solver's splines, whose weights add up to its share."""
        weights = _knot_weights(patch.hamiltonian.strength)
        finest, coarsest = max(weights), min(weights)
        margin = MARGIN * finest.total // coarsest.total
        own = finest.around(k21_range(patch.dm2_21[:2], self.energy_mev), margin)
        spline = Spline(finest, own[0], solve(patch, finest.k21_at(own)))
        return [(spline.on(knots).sharpened(), share * weight) for knots, weight in weights.items()]

    def table(self, patch: Patch, is_double: bool) -> IntegralTable:
        """Return the table for this patch. The light pair is in double precision in any case."""
        general, splines = self._general_weight(patch), []
        if general < 1:
            splines += self._splines(patch, self._light_pair.scaled_change, 1 - general)
        if general > 0:
            solve = partial(self._by_general_kernels, is_double=is_double)
            splines += self._splines(patch, solve, general)
        return IntegralTable(patch, splines)
