"""This module gives P_ee for each event of a fixed sample, at any parameters.

An event's chord does not depend on the parameters, so it is traced once and kept. Each call then
takes every event through its own pieces. The Sun's shares are smooth in the energy, so a call
computes them on a grid for each source, and interpolates.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.kernels.arguments import ChordGroups
from solarnu.kernels.threads import in_threads
from solarnu.kernels.weights import interpolated, sum_over_states
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.earth.hall import Hall
from solarnu.physics.scenario import Chain
from solarnu.physics.sun.link import grid_of

#: The events of a batch. Their results fit in a core's own cache, and its groups are nearly full.
BATCH = 2**15
#: The widest step of a grid in ln E. Straight lines then follow the Sun's sharpest resonance, at
#: sin²θ₁₂ = 0.01, to 4×10⁻⁵.
WIDEST_STEP = 0.006


class Events(NamedTuple):
    """The neutrinos of a sample, with the Sun's position for each. `source` counts from 0."""

    energy_mev: Array
    source: Array
    nadir_deg: Array
    azimuth_deg: Array
    distance_km: Array


class TracedBatch(NamedTuple):
    """The chords of consecutive events of a sample."""

    #: The first of those events' place in the sample.
    first: int
    chords: ChordGroups
    #: The energy of the event in each slot of the `chords`.
    energy_mev: Array

    @property
    def events(self) -> slice:
        """The batch's place in the sample."""
        return slice(self.first, self.first + len(self.chords.slot_of_chord))


def traced(events: Events, hall: Hall, tolerance: float) -> list[TracedBatch]:
    """Return every event's chord through the Earth."""

    def trace(part: slice) -> TracedBatch:
        chords = hall.chords(events.nadir_deg[part], events.azimuth_deg[part], tolerance)
        groups = ChordGroups.of(chords.rounded(tolerance))
        return TracedBatch(part.start, groups, groups.in_slots(events.energy_mev[part]))

    return list(in_threads(trace, len(events.energy_mev), BATCH, "tracing chords"))


def _grid_mev(energy_mev: Array, most_energies: int) -> Array:
    """Return the grid that the Sun's link would choose, with its steps divided if they are wide."""
    grid_mev = grid_of(energy_mev, most_energies)
    if np.isin(energy_mev, grid_mev).all():
        return grid_mev
    parts = math.ceil(math.log(grid_mev[1] / grid_mev[0]) / WIDEST_STEP)
    return np.geomspace(grid_mev[0], grid_mev[-1], parts * (len(grid_mev) - 1) + 1)


class SunGrids(NamedTuple):
    """A grid of energies for each source, and each event's place on those grids laid end to end."""

    grids_mev: list[Array]
    place: Array

    @classmethod
    def of(cls, events: Events, most_energies: int) -> "SunGrids":
        """Return grids that cover each source's events. The Sun solves at `most_energies`."""
        grids_mev, place, first = [], np.empty(len(events.energy_mev)), 0
        for source in range(events.source.max() + 1):
            is_own = events.source == source
            energy_mev = events.energy_mev[is_own]
            grid_mev = _grid_mev(energy_mev, most_energies)
            place[is_own] = np.interp(energy_mev, grid_mev, first + np.arange(len(grid_mev)))
            grids_mev.append(grid_mev)
            first += len(grid_mev)
        return cls(grids_mev, place)

    def leaving(
        self, chain: Chain, models: Sequence[xr.Dataset], point: Array, **solver: Any
    ) -> Array:
        """Return the mass states' shares (state, knot) at the Sun's surface, on all the grids."""
        by_source = [
            chain.sun.shares_at(model, point, grid_mev, Accuracy.CURVES, **solver)
            for model, grid_mev in zip(models, self.grids_mev, strict=True)
        ]
        return np.concatenate(by_source, axis=1)


class TracedSample(NamedTuple):
    """A sample with all that no parameter changes: its chords, and its grids in the Sun."""

    events: Events
    batches: Sequence[TracedBatch]
    grids: SunGrids

    def weigh(self, chain: Chain, point: Array, leaving: Array, out: Array) -> None:
        """Write each event's P_ee into `out[0]`, and its active share into any `out[1]`.

        `point` is one set of oscillation parameters, and `leaving` is from `SunGrids.leaving`.
        """

        def weigh_batch(one: slice) -> None:
            batch = self.batches[one.start]
            part, slots = batch.events, batch.chords.slot_of_chord
            at_surface = interpolated(leaving, self.grids.place[part])
            at_earth = chain.flight.shares(
                at_surface, self.events.energy_mev[part], self.events.distance_km[part]
            )
            to_flavours = chain.earth.on_events(batch.chords, point, batch.energy_mev)
            sum_over_states(at_earth, to_flavours[0], slots, out[0, part])
            if len(out) == 1:
                return
            if len(to_flavours) == 1:  # every mass state is wholly active
                out[1, part] = at_earth.sum(axis=0)
            else:
                sum_over_states(at_earth, to_flavours.sum(axis=0), slots, out[1, part])

        list(in_threads(weigh_batch, len(self.batches), 1, "events"))
