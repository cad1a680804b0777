"""Rays through a Sun with a wave have azimuths around their rings, and a mesh that follows it.

The step-doubling predictor samples a cell at six points, and so could step over a wave. This mesh
is laid out from the wave's own phase instead. `solver` checks it by halving it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
import xarray as xr

from solarnu.core.constants import SUN_RADIUS_KM, Array
from solarnu.kernels.arguments import CF4_NODES, NODES, TO_LEGENDRE
from solarnu.physics.sun.rays import far_spacing_km, potentials
from solarnu.physics.sun.rings import rings_at, source_edge_rsun
from solarnu.physics.sun.wave.shape import Ripple, azimuths

#: Two columns of a ring.
SHARE, AZIMUTH = 3, 4
#: From one ring to the next, the azimuth turns by this many steps of a full turn over their count.
#: A search found it to spread them the most evenly, for all counts from 8 to 8192.
AZIMUTH_STEPS = 1833
#: The cells in a wavelength where the wave moves V by so much, in km⁻¹. They go as the root of
#: that, down to the fewest.
USUAL_PER_TURN, USUAL_SWING_PER_KM, FEWEST_PER_TURN = 8, 4e-4, 4
LONGEST_CELL_KM = 150
#: The rings are spread by the brightness at so many points, which counts as at least this share.
SPREAD_POINTS, FAINTEST = 400, 1e-3


@dataclass(frozen=True)
class WaveRays:
    """The rays of one source through a Sun with a wave.

    `strength` is that of new physics, whose solver takes other pieces than CF4 does.
    """

    model: xr.Dataset
    ripple: Ripple
    strength: float | None = None

    @cached_property
    def _radius_km(self) -> Array:
        return SUN_RADIUS_KM * self.model["radius_rsun"].values

    @cached_property
    def _potentials(self) -> Array:
        return potentials(self.model)

    @cached_property
    def _per_volume(self) -> Array:
        return self.model["production_per_rsun3"].values

    @cached_property
    def _cells_per_turn(self) -> Array:
        """The cells in one wavelength, at each of the model's radii."""
        swing_per_km = self.ripple.wave.amplitude * (self.strength or 1) * self._potentials[0]
        cells = USUAL_PER_TURN * np.sqrt(swing_per_km / USUAL_SWING_PER_KM)
        return cells.clip(min=FEWEST_PER_TURN)

    @cached_property
    def _radial_cells(self) -> tuple[Array, Array]:
        """Radii in km, at most a cell apart, and the cells below each."""
        turns_at_km, turns = self.ripple.shape.turns()
        radius_km = np.union1d(self._radius_km, turns_at_km.clip(0, SUN_RADIUS_KM))
        per_turn = np.interp(radius_km[:-1], self._radius_km, self._cells_per_turn)
        by_interval = per_turn * np.diff(np.interp(radius_km, turns_at_km, turns))
        cells = np.append(0, np.cumsum(by_interval))
        starts_a_cell = np.diff(np.floor(cells), prepend=-1) > 0
        is_kept = starts_a_cell | np.roll(starts_a_cell, -1) | np.isin(radius_km, self._radius_km)
        return radius_km[is_kept], cells[is_kept]

    @cached_property
    def _spread(self) -> tuple[Array, Array, Array]:
        """Impact parameters in R☉, the density of the rings at each, and the share of them inside.

        The density is the root of the source's brightness. Equal shares would leave its edge rough.
        """
        edge_rsun = source_edge_rsun(self.model)
        impact_rsun = edge_rsun * np.linspace(1e-9, 1, SPREAD_POINTS)
        brightness = rings_at(self.model, impact_rsun, edge_rsun)[:, -1] / impact_rsun
        density = np.sqrt(brightness / brightness.max() + FAINTEST)
        inside = scipy.integrate.cumulative_trapezoid(density, initial=0)
        return impact_rsun, density, inside / inside[-1]

    @cached_property
    def azimuths(self) -> Array:
        """The azimuths at which each ring is sampled, relative to the ring's own."""
        _, turns = self.ripple.shape.turns()
        return azimuths(self.ripple.wave, turns[-1])

    def rings(self, count: int, indices: Array) -> Array:
        """Return these of `count` rings: rows as `SolarSource` has them, and then the azimuth.

        A ring with several `azimuths` has a row for each. The shares are in a unit that all
        counts have in common, and the rings of a doubled count include those before.
        """
        impacts_rsun, density, inside = self._spread
        impact_rsun = np.interp(indices / count, inside, impacts_rsun)
        width = 1 / np.interp(impact_rsun, impacts_rsun, density)
        rows = rings_at(self.model, impact_rsun, impacts_rsun[-1], width)
        azimuth = 2 * np.pi * (indices * AZIMUTH_STEPS % count) / count
        rays = np.column_stack([rows, azimuth])[indices > 0].repeat(len(self.azimuths), axis=0)
        rays[:, AZIMUTH] += np.resize(self.azimuths, len(rays))
        return rays

    def edges_km(self, ring: Array, fineness: int) -> Array:
        """Return the edges of a ring's cells, as x from the surface to the source's far edge."""
        impact_km, surface_km, length_km = SUN_RADIUS_KM * ring[:3]
        radius_km, radial = self._radial_cells
        ahead_km = np.sqrt(radius_km[radius_km > impact_km] ** 2 - impact_km**2)[::-1]
        x_km = np.concatenate([ahead_km, [0], -ahead_km[::-1]])
        x_km = np.append(x_km[x_km > surface_km - length_km], surface_km - length_km)
        on_ray_km = np.hypot(x_km, impact_km)
        angular_turns = self.ripple.wave.degree * np.arctan2(x_km, impact_km) / (2 * np.pi)
        per_turn = np.interp(on_ray_km[1:], self._radius_km, self._cells_per_turn)
        of_wave = abs(np.diff(np.interp(on_ray_km, radius_km, radial)))
        of_wave += per_turn * abs(np.diff(angular_turns))
        cells = np.append(0, np.cumsum(np.maximum(of_wave, -np.diff(x_km) / LONGEST_CELL_KM)))
        return np.interp(np.linspace(0, cells[-1], fineness * int(cells[-1] + 1) + 1), cells, x_km)

    def pieces(self, ring: Array, height: float, fineness: int) -> Array:
        """Return one ring's rows of `Chords`, with the wave at that share of its crest."""
        impact_rsun, _, _, share, azimuth = ring
        impact_km, edges_km = SUN_RADIUS_KM * impact_rsun, self.edges_km(ring, fineness)
        y_km, z_km = impact_km * np.sin(azimuth), impact_km * np.cos(azimuth)
        length_km = -np.diff(edges_km)

        def along(profile: Array, x_km: Array) -> Array:
            return np.interp(np.sqrt(x_km * x_km + impact_km**2), self._radius_km, profile)

        spacing_km = far_spacing_km(length_km)
        made = along(self._per_volume, edges_km[1:]) * spacing_km
        births = share * made / (made.sum() or 1)
        nodes = CF4_NODES if self.strength is None else (NODES + 1) / 2
        nodes_km = edges_km[:-1] - nodes[:, None] * length_km
        factor = 1 + height * self.ripple.at(nodes_km, y_km, z_km)
        if self.strength is None:
            at_nodes = factor * along(self._potentials[0], nodes_km)
            return np.column_stack([length_km, *at_nodes, births])
        series = [TO_LEGENDRE.T[:3] @ (factor * along(v, nodes_km)) for v in self._potentials]
        return np.column_stack([length_km, *np.concatenate(series), births, spacing_km])
