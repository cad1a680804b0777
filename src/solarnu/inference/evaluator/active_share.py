"""Evaluates a site from the standard tables, under a model that acts in flight or in a detector."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solarnu.core.constants import Array
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.evaluator.standard import SiteEvaluator, StandardEvaluator
from solarnu.kernels.scan import add_regeneration
from solarnu.physics.arrays import WITH_ACTIVE_SHARE, FlavourDensity
from solarnu.physics.detector.moments import WITHOUT_NSI, Moments

#: The first and the last row of `ParameterBatch.to_arrival`.
PEE, ACTIVE = 0, 3


@dataclass(frozen=True)
class ActiveShareEvaluator(StandardEvaluator):
    """Evaluates P_ee and the share of the neutrinos that arrive active.

    The tables hold what the Earth does to each mass state, so they serve any shares of those.
    """

    moment_count, elements = WITHOUT_NSI, WITH_ACTIVE_SHARE

    def _rows(self, batch: ParameterBatch) -> Array:
        """Return (sky bin, set, row, energy), where row PEE is P_ee and row ACTIVE the share."""
        leaving = batch.mass_shares(self.sun)[..., self._among_all_sources]
        rows = batch.to_arrival @ self._after_flight(leaving, batch.scenario)
        for arrival, table in zip(rows, self.tables, strict=True):
            if table:
                splines, axis = table.splines, table.axis
                add_regeneration(splines, axis, batch.factors, self.energies, arrival, arrival, PEE)
        for row in batch.outside:
            rows[:, row, PEE], rows[:, row, ACTIVE] = self._direct(batch.sets[row], batch)
        for sky_bin in self._without_livetime:
            rows[sky_bin] = np.nan
        return rows

    def densities(self, batch: ParameterBatch) -> list[FlavourDensity]:
        elements = self._rows(batch)[:, :, [PEE, ACTIVE]].swapaxes(0, 1)
        return [FlavourDensity(elements[..., on_grid]) for on_grid in self._on_grids.values()]

    @cached_property
    def _places_of_moments(self) -> Array | None:
        """Where each of the `moments` lies among the rows. Extra recoils are not among them."""
        if any(self.recoils.values()):
            return None
        energies = sum(len(each.energy_mev) for each in self.emitters.values())
        by_row = np.add.outer([PEE * energies, ACTIVE * energies], np.arange(energies))
        return np.concatenate([by_row[:, on_grid].ravel() for on_grid in self._on_grids.values()])

    def moments(self, batch: ParameterBatch) -> Moments:
        """Return the moments in one step if there are no extra recoils, as that is far faster."""
        if self._places_of_moments is None:
            return SiteEvaluator.moments(self, batch)
        rows = self._rows(batch)
        rows[:, :, ACTIVE] = 1 - rows[:, :, ACTIVE]  # the moment is the share that is lost
        return rows.reshape(*rows.shape[:2], -1).take(self._places_of_moments, 2).swapaxes(0, 1)
