"""This module draws candidates: more reactions than any mixture of flavours could give.

The plane of the neutrino's energy and of y is cut into cells. Each cell has a ceiling, which lies
above the cross section of every flavour in it. Candidates are drawn as if the cross section were
that ceiling. Keeping each with the chance σ/ceiling then gives the exact distribution, with no
trace of the cells. That is rejection sampling.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from solarnu.core.constants import Array
from solarnu.core.errors import InputError, short
from solarnu.physics.detector.folding import BEST_SHAPE, Target
from solarnu.physics.simulation.channels import Channel, largest_cm2
from solarnu.physics.simulation.observation import observed, upper_tail

#: A continuous spectrum has so many cells. A cell's ceiling is this factor above the largest cross
#: section on a grid in it, which has so many points in the energy and in y.
ENERGY_CELLS, HEADROOM, ENERGY_POINTS, Y_POINTS = 80, 1.1, 5, 3


class Candidates(NamedTuple):
    """Reactions that the detector would count. Every array has them on its last axis."""

    energy_mev: Array
    recoil_mev: Array
    observed_mev: Array
    cos_sun: Array
    #: The elements of the cross section, divided by the ceiling.
    relative_sigma: Array
    #: A candidate is kept if its relative cross section, with its flavours, is above this.
    lot: Array
    #: Its source's place in the config's list, and what recoils.
    source: Array
    particle: Array
    mass_mev: Array

    def take(self, which: Array) -> "Candidates":
        """Return only these candidates."""
        return Candidates(*(column[..., which] for column in self))


def _cumulative(spectrum: xr.Dataset) -> tuple[Array, Array, Array]:
    """Return energies, the share of the flux below each, and each cell's first and last of them.

    The energy of a line is listed twice, with the shares just below and just above it.
    """
    energy_mev, bin_mev = spectrum["energy_mev"].values, float(spectrum["bin_mev"])
    below = np.append(0, np.cumsum(spectrum["share"].values[BEST_SHAPE]))
    if np.isnan(bin_mev):
        return (
            energy_mev.repeat(2),
            below.repeat(2)[1:-1],
            np.arange(2 * len(energy_mev)).reshape(-1, 2),
        )
    edges_mev = bin_mev * np.arange(len(below))
    edges_mev[0] = 1e-3 * bin_mev  # no cross section can be computed at zero
    ends = np.linspace(0, len(energy_mev), ENERGY_CELLS + 1).astype(int)
    return edges_mev, below, sliding_window_view(ends, 2)


@dataclass(frozen=True)
class Cells:
    """The cells of one source in one channel, which may hold events in the detector's window."""

    source: int
    channel: Channel
    target: Target
    #: The source's spectrum, as energies and the share of the flux below each.
    energy_mev: Array
    below: Array
    #: Each cell's range of that share and of y, as (cell, 2).
    share_range: Array
    y_range: Array
    ceiling_cm2: Array
    tail: Array
    #: The candidates a second at 1 AU, in each cell and all before it.
    so_far_per_s: Array

    @classmethod
    def of(cls, source: int, spectrum: xr.Dataset, channel: Channel, target: Target) -> "Cells":
        """Return the cells of the source that has this place in the config's list."""
        energy_mev, below, ends = _cumulative(spectrum)
        y_ends = sliding_window_view(channel.Y_EDGES, 2)
        in_energy, in_y = np.divmod(np.arange(len(ends) * len(y_ends)), len(y_ends))
        energy_range, y_range = energy_mev[ends][in_energy], y_ends[in_y]

        # The grid in each cell, as (cell, point).
        along_energy, along_y = np.meshgrid(
            np.linspace(0, 1, ENERGY_POINTS), np.linspace(0, 1, Y_POINTS)
        )
        grid_mev = energy_range[:, :1] + np.diff(energy_range) * along_energy.ravel()
        grid_y = y_range[:, :1] + np.diff(y_range) * along_y.ravel()
        recoil_mev = channel.recoil_mev(grid_mev.ravel(), grid_y.ravel()).reshape(grid_y.shape)
        tail, ceiling_cm2 = upper_tail(target, recoil_mev), np.zeros(len(grid_y))
        if (is_seen := tail > 0).any():
            smooth = channel.without_steps()  # the grid could miss the top of a step
            elements = smooth.cross_section(grid_mev[is_seen].ravel(), grid_y[is_seen].ravel())
            on_grid_cm2 = largest_cm2(elements).reshape(is_seen.sum(), -1)
            ceiling_cm2[is_seen] = HEADROOM * on_grid_cm2.max(axis=1)

        share_range = below[ends][in_energy]
        flux_cm2_s = float(spectrum["total_flux"]) * np.diff(share_range)[:, 0]
        per_s = target.targets * flux_cm2_s * ceiling_cm2 * np.diff(y_range)[:, 0] * tail
        kept = per_s > 0
        return cls(
            source,
            channel,
            target,
            energy_mev,
            below,
            share_range=share_range[kept],
            y_range=y_range[kept],
            ceiling_cm2=ceiling_cm2[kept],
            tail=tail[kept],
            so_far_per_s=np.cumsum(per_s[kept]),
        )

    @property
    def per_s(self) -> float:
        """The candidates in a second at 1 AU, with those that the detector would not count."""
        return float(self.so_far_per_s.max(initial=0))

    def draw(self, count: int, rng: np.random.Generator) -> Candidates:
        """Draw so many candidates, and return those that are counted and that might be kept."""
        for_cell, for_energy, for_y, for_angle, lot = rng.random((5, count))
        cell = np.searchsorted(self.so_far_per_s, for_cell * self.per_s)
        (low_share, high_share), (low_y, high_y) = self.share_range[cell].T, self.y_range[cell].T
        share = low_share + for_energy * (high_share - low_share)
        energy_mev = np.interp(share, self.below, self.energy_mev)
        y = low_y + for_y * (high_y - low_y)
        recoil_mev = self.channel.recoil_mev(energy_mev, y)
        observed_mev, is_counted = observed(self.target, recoil_mev, self.tail[cell], rng)
        relative_sigma = self.channel.cross_section(energy_mev, y) / self.ceiling_cm2[cell]
        largest = largest_cm2(relative_sigma)
        if (largest > 1).any():
            raise InputError(
                f"The cross section has a peak near a neutrino energy of "
                f"{short(energy_mev[largest.argmax()])} MeV that is too narrow to simulate. Smooth "
                "your table or your model there."
            )
        cos_sun = self.channel.cos_sun(energy_mev, recoil_mev, for_angle)
        particle, mass_mev = self.channel.particle
        drawn = Candidates(
            energy_mev,
            recoil_mev,
            observed_mev,
            cos_sun,
            relative_sigma,
            lot,
            source=np.full(count, self.source),
            particle=np.full(count, particle),
            mass_mev=np.full(count, mass_mev),
        )
        return drawn.take(is_counted & (lot < largest))
