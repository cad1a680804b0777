"""Evaluates a site's flavours at any oscillation parameters, with the general kernels."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from solarnu.core.constants import Array
from solarnu.inference.evaluator.batch import (
    DM2_21,
    ParameterBatch,
    in_table,
    is_smooth_on_map,
    side_of,
)
from solarnu.inference.evaluator.general_sun import leaving_sun
from solarnu.inference.evaluator.standard import SiteEvaluator
from solarnu.kernels.arguments import GENERAL
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.arrays import FLAVOUR_ELEMENTS, EarthTransfer, FlavourDensity, MassFractions
from solarnu.physics.detector.moments import MOMENTS, Moments
from solarnu.physics.detector.weak_charges import WeakCharges
from solarnu.physics.flux.flavour_table import Patch, Span, fineness
from solarnu.physics.flux.integral_table import IntegralTable, TableMaker
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.scenario import Scenario
from solarnu.physics.sun.sources import SOURCES

#: Enough for a map that has a table for each of its Δm²₂₁.
KEPT_PATCHES = 64
#: A search takes so few angles at a time that a table for all angles would not pay.
FEW_ANGLES = 3


@lru_cache(maxsize=1)  # all the sites take a batch, one after the other
def _in_vacuum(batch: ParameterBatch) -> Array:
    """Return each mass state's flavours (set, element, state), for a constant mixing."""
    return batch.scenario.hamiltonian.modes(batch.sets, np.ones(1)).in_vacuum.T.copy()


@lru_cache(maxsize=1)
def _patches(batch: ParameterBatch) -> dict[Patch, list[int]]:
    """Return what each table of the Earth must cover, with the rows of the sets that read it.

    On a map that is the point's whole side of 45°. Where two masses meet, it is that side at the
    point's Δm²₂₁. Any other point has a table of its own.
    """
    hamiltonian, rows_in = batch.scenario.hamiltonian, defaultdict(list)
    terms, at_splitting = 3 + 3 * fineness(hamiltonian), Counter(batch.sets[:, 2].tolist())
    for row, point in enumerate(map(Oscillation._make, batch.sets.tolist())):
        angle, splitting = point.sin2_theta12, point.dm2_21
        spans = Span.at(angle), Span.at(splitting)
        if batch.accuracy.shares_tables and in_table(min(angle, 1 - angle), splitting):
            side = Span(*side_of(angle), terms)
            if is_smooth_on_map(hamiltonian, point.dm2_32):
                spans = side, Span.of_splitting(*DM2_21, hamiltonian)
            elif batch.accuracy is Accuracy.MAP or at_splitting[splitting] > FEW_ANGLES:
                spans = side, Span.at(splitting)
        fixed = point._replace(sin2_theta12=0, dm2_21=0)
        rows_in[Patch(hamiltonian, fixed, *spans)].append(row)
    return rows_in


@dataclass(frozen=True)
class GeneralEvaluator(SiteEvaluator):
    """Evaluates a site's flavours for any scenario, with the Sun worked out for each set.

    For curves the Earth is too. For integrals it comes from tables that smooth its ripples.
    """

    #: The weak charges in the cross sections that its moments will be weighted with.
    charges: WeakCharges

    moment_count, elements = MOMENTS, FLAVOUR_ELEMENTS

    @cached_property
    def energy_mev(self) -> Array:
        """The energies of all the sources, end to end."""
        return np.concatenate([each.energy_mev for each in self.emitters.values()])

    @cached_property
    def _step_mev(self) -> Array:
        """The step of the grid at each energy. A line has none."""
        steps_mev = [
            0 * each.energy_mev if SOURCES[source].lines else np.gradient(each.energy_mev)
            for source, each in self.emitters.items()
        ]
        return np.concatenate(steps_mev)

    def _leaving_sun(self, batch: ParameterBatch) -> MassFractions:
        """Return what leaves the Sun, which the batch keeps for the other sites."""
        for source in self.emitters:
            if (self.sun, source) not in batch.fractions:
                batch.fractions[self.sun, source] = leaving_sun(self.sun, source, batch, self.mesh)
        shares = [batch.fractions[self.sun, source] for source in self.emitters]
        return MassFractions(np.concatenate(shares, axis=2))

    @cached_property
    def _tables(self) -> dict[tuple[Patch, bool], list[IntegralTable | None]]:
        return {}

    @cached_property
    def _table_makers(self) -> list[TableMaker | None]:
        return [TableMaker(each, self.energy_mev) if each.crosses else None for each in self.halves]

    def _tables_over(self, patch: Patch, accuracy: Accuracy) -> list[IntegralTable | None]:
        """Return each sky bin's table. The most recent ones are kept."""
        key = patch, accuracy is Accuracy.DERIVATIVES
        tables = self._tables.pop(key, None) or [
            maker.table(*key) if maker else None for maker in self._table_makers
        ]
        self._tables[key] = tables
        for oldest in list(self._tables)[:-KEPT_PATCHES]:
            self._tables.pop(oldest, None)
        return tables

    def _from_tables(self, batch: ParameterBatch, at_earth: list[MassFractions]) -> list[Array]:
        """Return each sky bin's flavours: those in vacuum, plus what the Earth changes."""
        hamiltonian = batch.scenario.hamiltonian
        if hamiltonian.suits_fast_fit:
            flavours = [_in_vacuum(batch) @ each.shares.swapaxes(0, 1) for each in at_earth]
        else:
            in_vacuum = EarthTransfer(hamiltonian.modes(batch.sets, self.energy_mev).in_vacuum)
            flavours = [in_vacuum.applied_to(fractions) for fractions in at_earth]
        for patch, rows in _patches(batch).items():
            for index, table in enumerate(self._tables_over(patch, batch.accuracy)):
                if table:
                    shares = at_earth[index].shares[:, rows]
                    flavours[index][rows] += table.change(
                        batch.sets[rows], self.energy_mev, self._step_mev, shares
                    )
        return flavours

    def densities(self, batch: ParameterBatch) -> list[FlavourDensity]:
        chain, energy_mev, leaving = batch.scenario.chain, self.energy_mev, self._leaving_sun(batch)
        arriving = self._after_flight(leaving.shares, batch.scenario)
        at_earth = [MassFractions(each.swapaxes(0, 1)) for each in arriving]
        if batch.accuracy is Accuracy.CURVES:
            modes = chain.earth.modes(batch.sets, energy_mev)
            flavours = [
                chain.earth.transfer(sky_bin, modes, GENERAL).applied_to(fractions)
                for sky_bin, fractions in zip(self.halves, at_earth, strict=True)
            ]
        else:
            flavours = self._from_tables(batch, at_earth)
        of_all = FlavourDensity.of_sky_bins(flavours).elements
        of_all[:, self._without_livetime] = np.nan
        return [FlavourDensity(of_all[..., on_grid]) for on_grid in self._on_grids.values()]

    def moments_of(self, density: FlavourDensity, scenario: Scenario) -> Moments:
        return scenario.chain.detector.moments(density, self.charges)
