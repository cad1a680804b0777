"""Computes one source's events in the bins of a user's detector."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.physics.detector.bins import BinnedResponse, Cells
from solarnu.physics.detector.folding import BEST_SHAPE, Inputs, Target


@dataclass(frozen=True)
class Signal:
    """Gives one source's events in a detector's bins, at the config's oscillation parameters.

    `days`, which include 1/R², and `is_night` are by sky bin. `pee` is that of one set, and with
    new physics holds all the moments.
    """

    target: Target
    spectrum: xr.Dataset
    inputs: Inputs
    cells: Cells
    days: Array
    is_night: Array
    pee: Array

    def binned_response(self, shape: int = BEST_SHAPE) -> BinnedResponse:
        """Return the response that turns the moments in each sky bin into events in each bin."""
        response = self.target.response(self.spectrum, self.inputs, shape)
        return self.cells.binned_response(response, self.days)

    def events(self, shape: int = BEST_SHAPE) -> Array:
        """Return the events in each bin, for this shape of the source's spectrum."""
        return self.binned_response(shape)(self.pee)[0]

    def without_regeneration(self) -> "Signal":
        """Return the signal with the day's P_ee at night too, if there is a day."""
        by_day = np.flatnonzero(~self.is_night & (self.days > 0))
        if not len(by_day):
            return self
        return replace(self, pee=np.broadcast_to(self.pee[:, by_day[-1:]], self.pee.shape))
