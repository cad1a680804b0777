"""A site's moments of the flavour density matrix, at any parameters and any new physics."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.new_physics import NewPhysics
from solarnu.inference.evaluator.emitters import Sun
from solarnu.inference.evaluator.scanner import AnyScanner
from solarnu.inference.evaluator.trial import DM2_21, Trial, in_table, is_smooth_on_map, side_of
from solarnu.kernels.arguments import GENERAL
from solarnu.physics.detector.moments import MOMENTS, moments
from solarnu.physics.detector.weak_charges import WITH_LOOPS, WeakCharges
from solarnu.physics.earth.halves import Half
from solarnu.physics.earth.slices import Slices
from solarnu.physics.flux.flavour_table import Patch, Span, fineness
from solarnu.physics.flux.integral_table import IntegralTable
from solarnu.physics.flux.matching import flavours
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.sun.general import GeneralSun
from solarnu.physics.sun.sources import SOURCES

#: Enough for a map that has a table for each of its Δm²₂₁.
KEPT_PATCHES = 64


@lru_cache(maxsize=16)
def _source(sun: Sun, source: str, physics: NewPhysics, is_smooth: bool, **mesh: Any) -> GeneralSun:
    return GeneralSun(sun.emitters[source].model, physics, **mesh, user=sun, is_smooth=is_smooth)


def _patch(physics: NewPhysics, point: Oscillation, is_map: bool) -> Patch:
    """The point's whole side of a map, or that side at its Δm²₂₁, or else the point alone."""
    angle, splitting = point.sin2_theta12, point.dm2_21
    fixed = point._replace(sin2_theta12=0, dm2_21=0)
    if not (is_map and in_table(min(angle, 1 - angle), splitting)):
        return Patch(physics, fixed, Span.at(angle), Span.at(splitting))
    angles = Span(*side_of(angle), terms=3 + 3 * fineness(physics))
    if is_smooth_on_map(physics, point.dm2_32):
        return Patch(physics, fixed, angles, Span.of_splitting(*DM2_21, physics))
    return Patch(physics, fixed, angles, Span.at(splitting))


@dataclass(frozen=True)
class GeneralScanner(AnyScanner):
    """The Sun is always worked out for each set. So is the Earth, unless it is `for_integrals`:
    then it comes from tables that smooth its ripples."""

    for_integrals: bool
    #: The weak charges in the cross sections that its moments will be folded with.
    charges: WeakCharges

    moments = MOMENTS

    @classmethod
    def of(
        cls,
        sky: Slices,
        sun: Sun,
        sources: Sequence[str],
        mesh: Mapping[str, Any],
        for_integrals: bool = False,
    ) -> "GeneralScanner":
        emitters = {source: sun.emitters[source] for source in sources}
        exposure = sky.livetime_s, sky.inverse_square
        return cls(sun, emitters, sky.chords, *exposure, mesh, for_integrals, WITH_LOOPS)

    @property
    def energy_mev(self) -> Array:
        return np.concatenate([each.energy_mev for each in self.emitters.values()])

    @cached_property
    def _step_mev(self) -> Array:
        """The step of the grid at each energy. A line has none."""
        steps_mev = [
            0 * each.energy_mev if SOURCES[source].lines else np.gradient(each.energy_mev)
            for source, each in self.emitters.items()
        ]
        return np.concatenate(steps_mev)

    def _fractions(self, trial: Trial, physics: NewPhysics) -> Array:
        """What leaves the Sun, (state, set, energy). The trial keeps it for the other sites."""
        for source, emitter in self.emitters.items():
            if (self.sun, source) not in trial.fractions:
                sun = _source(self.sun, source, physics, trial.accuracy == "smooth", **self.mesh)
                trial.fractions[self.sun, source] = sun.of_sets(
                    trial.sets, emitter.energy_mev, "adiabatic", self.for_integrals, trial.noise
                )
        return np.concatenate([trial.fractions[self.sun, each] for each in self.emitters], axis=2)

    @cached_property
    def _tables(self) -> dict[tuple[Patch, bool], list[IntegralTable | None]]:
        return {}

    def _table(self, half: Half, patch: Patch, is_smooth: bool) -> IntegralTable | None:
        if not half.crosses:
            return None
        if is_smooth:
            half = half._replace(chords=half.chords.without_rounding_noise())
        return IntegralTable.of(half, patch, self.energy_mev)

    def _tables_over(self, patch: Patch, is_smooth: bool) -> list[IntegralTable | None]:
        """Return each half's table. The most recent ones are kept."""
        tables = self._tables.pop((patch, is_smooth), None)
        tables = tables or [self._table(half, patch, is_smooth) for half in self.halves]
        self._tables[patch, is_smooth] = tables
        for oldest in list(self._tables)[:-KEPT_PATCHES]:
            self._tables.pop(oldest, None)
        return tables

    def _flavours(self, trial: Trial, physics: NewPhysics) -> Array:
        """(set, half, element, energy)."""
        energy_mev, fractions = self.energy_mev, self._fractions(trial, physics)
        modes = physics.modes(trial.sets, energy_mev)
        if not self.for_integrals:
            earths = (half.earth_matrix(modes, GENERAL) for half in self.halves)
            return np.stack([flavours(fractions, earth) for earth in earths], axis=1)
        found = flavours(fractions, modes.in_vacuum)[:, None].repeat(len(self.halves), axis=1)
        rows_in = defaultdict(list)
        for row, point in enumerate(trial.sets.tolist()):
            rows_in[_patch(physics, Oscillation(*point), trial.accuracy == "map")].append(row)
        for patch, rows in rows_in.items():
            for half, table in enumerate(self._tables_over(patch, trial.accuracy == "smooth")):
                if table:
                    found[rows, half] += table.change(
                        trial.sets[rows], energy_mev, self._step_mev, fractions[:, rows]
                    )
        return found

    def density_matrices(self, trial: Trial) -> list[Array]:
        """Return each source's packed flavour density matrix, as (set, half, element, energy)."""
        assert trial.physics
        found = self._flavours(trial, trial.physics)
        found[:, self._without_livetime] = np.nan
        ends = np.cumsum([len(each.energy_mev) for each in self.emitters.values()])
        return np.split(found, ends[:-1], axis=-1)

    def pee(self, trial: Trial) -> Array:
        """The moments (set, half, moment × energy) of each source, end to end."""
        assert trial.physics
        by_source = self.density_matrices(trial)
        return np.concatenate(
            [moments(each, trial.physics, self.charges) for each in by_source], axis=-1
        )
