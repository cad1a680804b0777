"""Defines what an evaluator does, and the evaluator of the standard kernels."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from solarnu.core.constants import Array
from solarnu.inference.evaluator.batch import BOX, DM2_21, ParameterBatch
from solarnu.inference.evaluator.emitters import Emitter, SolarSources
from solarnu.kernels.arguments import SLAB
from solarnu.kernels.scan import Energies
from solarnu.physics.arrays import FLAVOUR_ELEMENTS, FlavourDensity, MassFractions
from solarnu.physics.detector.moments import Moments
from solarnu.physics.earth.sky_bins import SkyBin
from solarnu.physics.earth.slices import Slices
from solarnu.physics.flux import regeneration
from solarnu.physics.oscillation import Oscillation, modes
from solarnu.physics.scenario import Scenario

#: So that a block's arrays stay in the cache.
VALUES_AT_ONCE = 2**15


@dataclass(frozen=True)
class SiteEvaluator(ABC):
    """Evaluates the flavours that reach a site in each bin of the sky, for a parameter batch.

    `halves` are the sky bins: the day and the night, or finer slices. Each has a `livetime_s` and a
    mean (1 AU / distance)², `inverse_square`. `mesh` is for propagating through the Sun, where that
    is needed. Sites may share a `sun`, of which each takes its own `emitters`.
    """

    sun: SolarSources
    emitters: Mapping[str, Emitter]
    halves: list[SkyBin]
    livetime_s: Array
    inverse_square: Array
    mesh: Mapping[str, Any]

    #: How many numbers it gives at each energy: see `solarnu.physics.detector.moments`.
    moment_count: ClassVar[int] = 1
    #: The elements of the flavours' density matrix that it gives.
    elements: ClassVar[tuple[str, ...]] = FLAVOUR_ELEMENTS[:1]

    @cached_property
    def livetime_shares(self) -> Array:
        """Each sky bin's share of the livetime."""
        return self.livetime_s / self.livetime_s.sum()

    @cached_property
    def columns(self) -> dict[str, slice]:
        """Where each source lies among the `moments`."""
        columns, start = {}, 0
        for source, emitter in self.emitters.items():
            columns[source] = slice(start, start + self.moment_count * len(emitter.energy_mev))
            start = columns[source].stop
        return columns

    @cached_property
    def sets_at_once(self) -> int:
        """The number of parameter sets whose moments fit in the processor's cache."""
        return max(VALUES_AT_ONCE // max(each.stop for each in self.columns.values()), 1)

    @cached_property
    def _without_livetime(self) -> list[int]:
        return np.flatnonzero(self.livetime_s == 0).tolist()

    @abstractmethod
    def densities(self, batch: ParameterBatch) -> list[FlavourDensity]:
        """Return the flavours of each source at the site."""

    @abstractmethod
    def moments(self, batch: ParameterBatch) -> Moments:
        """Return the moments of all the sources, end to end."""

    def moments_of(self, density: FlavourDensity, scenario: Scenario) -> Moments:
        """Return the moments of one source, from its flavours."""
        return scenario.chain.detector.moments(density)

    def by_source(self, batch: ParameterBatch) -> dict[str, Moments]:
        """Return the moments of each source."""
        moments = self.moments(batch)
        return {source: moments[..., columns] for source, columns in self.columns.items()}


@dataclass(frozen=True)
class StandardEvaluator(SiteEvaluator):
    """Evaluates a site's P_ee for three standard flavours, from tables of the regeneration.

    A set outside the tables' range is computed directly.
    """

    energies: Energies
    tables: list[regeneration.RegenerationTable | None]

    @staticmethod
    def tables_for(
        sky: Slices, energies: Energies, best: Oscillation
    ) -> list[regeneration.RegenerationTable | None]:
        """Return each sky bin's table, for these energies and the mass ordering of `best`."""
        per_ev2 = energies.per_ev2
        box = BOX._replace(
            centre=BOX.centre._replace(dm2_32=np.copysign(BOX.centre.dm2_32, best.dm2_32)),
            k21_per_km=(DM2_21[0] * per_ev2.min(), DM2_21[1] * per_ev2.max()),
        )
        return [regeneration.tabulated(each, box) for each in sky.chords]

    @cached_property
    def _in_sun(self) -> Array:
        return np.concatenate([self.sun.columns(source) for source in self.emitters])

    def _direct(self, source: str, point: Array, batch: ParameterBatch) -> Array:
        """Return P_ee (sky bin, energy) at one set, by the slab solver on every path."""
        energy_mev, model, *_ = self.emitters[source]
        shares = batch.scenario.chain.sun.shares_at(
            model, point, energy_mev, batch.accuracy, solver="adiabatic", **self.mesh
        )
        fractions, columns = MassFractions(shares[:, None]), modes(point[None], energy_mev)
        arriving = [each.transfer(columns, SLAB).applied_to(fractions) for each in self.halves]
        return FlavourDensity.of_sky_bins(arriving).pee[0]

    def densities(self, batch: ParameterBatch) -> list[FlavourDensity]:
        return [FlavourDensity(pee[:, :, None]) for pee in self.by_source(batch).values()]

    def moments(self, batch: ParameterBatch) -> Moments:
        arrival = batch.arrival(self.sun).take(self._in_sun, axis=2)
        pee = regeneration.regenerated(self.tables, arrival, batch.factors, self.energies)
        for row in batch.outside:
            for source, columns in self.columns.items():
                pee[row, :, columns] = self._direct(source, batch.sets[row], batch)
        for sky_bin in self._without_livetime:
            pee[:, sky_bin] = np.nan
        return pee
