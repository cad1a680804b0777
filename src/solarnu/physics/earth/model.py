"""A whole Earth is made of shells, under an optional 3D mantle and lithosphere."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from solarnu.core.constants import EARTH_RADIUS_KM, Array
from solarnu.physics.earth import prem
from solarnu.physics.earth.lithosphere import LAYERS, Lithosphere
from solarnu.physics.earth.mantle import Mantle
from solarnu.physics.earth.matter import (
    ELECTRON_FRACTIONS,
    MANTLE,
    REGIONS,
    USUAL,
    Matter,
    region_of,
)
from solarnu.physics.earth.rays import Rays, radius_km

_SHELLS = {"prem": prem.PREM, "prem-rock": prem.PREM_ROCK, "hybrid": prem.PREM_MANTLE}
_LAYER_REGIONS = np.array([region_of(layer) for layer in LAYERS])


class EarthCells(NamedTuple):
    """Which smooth part of the model each point is in. `layer` is −1 below the lithosphere."""

    shell: Array
    layer: Array
    triangle: Array

    def take(self, which: Array) -> "EarthCells":
        """Return the cells of only these points."""
        return EarthCells(*(column[which] for column in self))


def _shells_of(model: xr.Dataset) -> list[prem.Shell]:
    """Return the shells of a user's own 1D Earth."""
    x = model["radius_km"].values / EARTH_RADIUS_KM

    def lines(name: str) -> list[tuple[float, float]]:
        slope = np.diff(model[name].values)[:, 0] / np.diff(x)[:, 0]
        return list(zip(model[name].values[:, 0] - slope * x[:, 0], slope, strict=True))

    rows = model["radius_km"].values[:, 1], lines("density_g_cm3"), lines("electron_fraction")
    shells = [
        prem.Shell(top_km, (*density, 0, 0), REGIONS[region], None if np.isnan(ye[0]) else ye)
        for top_km, density, ye, region in zip(*rows, model["region"].values, strict=True)
    ]
    is_ocean = 0.9 < model["density_g_cm3"].values[-1, 1] < 1.1
    return [*shells[:-1], shells[-1]._replace(material="water")] if is_ocean else shells


def _electron_fraction(shell: prem.Shell, matter: Matter) -> tuple[float, float]:
    """Y_e, as a line in r / 6371 km."""
    region = region_of(shell.material)
    given = matter.electron_fraction[region]
    return (given, 0) if given else shell.electron_fraction or (ELECTRON_FRACTIONS[region], 0)


def _electron_cubic(shell: prem.Shell, matter: Matter) -> Array:
    """n_e in mol/cm³, as a cubic in r / 6371 km."""
    scale = matter.density_scale[region_of(shell.material)]
    return scale * np.convolve(shell.coefficients, _electron_fraction(shell, matter))[:4]


class Earth:
    """The Earth model called `name`. 'hybrid' needs a lithosphere, and 'table' a radial model."""

    def __init__(
        self,
        name: str,
        lithosphere: xr.Dataset | None = None,
        mantle: xr.Dataset | None = None,
        radial_model: xr.Dataset | None = None,
        matter: Matter = USUAL,
    ) -> None:
        hybrid = name == "hybrid"
        self.lithosphere = Lithosphere(lithosphere) if hybrid and lithosphere else None
        self.mantle = Mantle(mantle) if hybrid and mantle else None
        if hybrid and not self.lithosphere:
            raise ValueError("The hybrid model needs a lithosphere")
        shells = _shells_of(radial_model) if name == "table" and radial_model else _SHELLS[name]
        tops_km = [shell.top_km for shell in shells]
        self.tops_km = np.union1d(tops_km, self.mantle.levels_km if self.mantle else [])
        self._shells = [shells[i] for i in np.searchsorted(tops_km, self.tops_km)]
        self.cubics = np.array([_electron_cubic(shell, matter) for shell in self._shells])
        self.shell_regions = np.array(
            [region_of(shell.material) for shell in self._shells], np.int8
        )
        self._matter = matter
        given = zip(matter.electron_fraction, ELECTRON_FRACTIONS, strict=True)
        self._fractions = np.array([own or usual for own, usual in given])
        #: By region, the mol/cm³ of electrons in 1 g/cm³ of a 3D model.
        self._yields = self._fractions * matter.density_scale

    def regions(self, cells: EarthCells) -> Array:
        """Return the region of each cell: crust, mantle or core."""
        return np.where(
            cells.layer < 0, self.shell_regions[cells.shell], _LAYER_REGIONS[cells.layer]
        )

    @property
    def top_radius_km(self) -> float:
        """The radius beyond which there is no matter."""
        return self.lithosphere.top_radius_km if self.lithosphere else EARTH_RADIUS_KM

    def surface_radius_km(self, up: Array) -> float:
        """Return the radius at which the air begins, along the unit vector `up`."""
        if not self.lithosphere:
            return EARTH_RADIUS_KM
        point_km = EARTH_RADIUS_KM * up[None]
        triangle = self.lithosphere.locate(point_km)
        below_km = self.lithosphere.height_above_boundaries_km(triangle, point_km[None])
        return EARTH_RADIUS_KM - float(below_km[0, 0, -1])

    def shell_cuts_km(self, rays: Rays, length_km: Array) -> tuple[Array, Array]:
        """Return (ray, distance), unsorted, of every place inside a ray where the shell changes."""
        s_km = np.concatenate(rays.crossings_km(self.tops_km[:-1]), axis=1)
        ray, sphere = np.nonzero((s_km > 0) & (s_km < length_km[:, None]))
        return ray, s_km[ray, sphere]

    def cells(self, points_km: Array, triangle: Array | None = None) -> EarthCells:
        """Return the smooth part of the model that each point is in.

        Each point's `triangle` is searched for, if it is not given. −1 is below the lithosphere.
        """
        r_km = radius_km(points_km)
        shell = np.searchsorted(self.tops_km[:-1], r_km)
        layer = np.full_like(shell, -1)
        if triangle is None:
            triangle = np.full_like(shell, -1)
            if self.lithosphere:
                shallow = r_km > self.lithosphere.base_radius_km
                triangle[shallow] = self.lithosphere.locate(points_km[shallow])
        if self.lithosphere:
            near = np.flatnonzero(triangle >= 0)
            above_km = self.lithosphere.height_above_boundaries_km(
                triangle[near], points_km.take(near, axis=0)[:, None]
            )
            layer[near] = np.count_nonzero(above_km[:, 0] > 0, axis=1) - 1
        return EarthCells(shell, layer, triangle)

    def is_smooth_between(self, a: EarthCells, b: EarthCells) -> Array:
        """Return whether the density passes from cell a to cell b with no jump and no bend."""
        uniform = self.lithosphere.uniform[a.layer] if self.lithosphere else True
        within = np.where(a.layer < 0, a.shell == b.shell, uniform | (a.triangle == b.triangle))
        return (a.layer == b.layer) & within

    def electrons_mol_cm3(self, cells: EarthCells, points_km: Array) -> Array:
        """Return the electron density at points of shape (cell, point, 3)."""
        x = radius_km(points_km) / EARTH_RADIUS_KM
        c0, c1, c2, c3 = self.cubics[cells.shell].T[..., None]
        electrons = c0 + x * (c1 + x * (c2 + x * c3))
        if self.mantle:
            top_km, levels_km = self.tops_km[cells.shell], self.mantle.levels_km
            inside = (cells.layer < 0) & (top_km > levels_km[0]) & (top_km <= levels_km[-1])
            electrons[inside] = self._yields[MANTLE] * self.mantle.density_g_cm3(points_km[inside])
        if self.lithosphere:
            inside = cells.layer >= 0
            yields = self._yields[_LAYER_REGIONS[cells.layer[inside]], None]
            electrons[inside] = yields * self.lithosphere.density_g_cm3(
                cells.triangle[inside], cells.layer[inside], points_km[inside]
            )
        return electrons

    def electron_fraction(self, regions: Array, radii_km: Array) -> Array:
        """Return Y_e at radii (piece, point), for pieces that each lie in one smooth part."""
        if self.lithosphere:
            return self._fractions[regions, None]
        lines = np.array([_electron_fraction(shell, self._matter) for shell in self._shells])
        at_centre, slope = lines[np.searchsorted(self.tops_km[:-1], radii_km.mean(axis=1))].T
        return at_centre[:, None] + slope[:, None] * radii_km / EARTH_RADIUS_KM

    def electrons_at(self, points_km: Array) -> Array:
        """Return the electron density in mol/cm³ at points of shape (point, 3)."""
        return self.electrons_mol_cm3(self.cells(points_km), points_km[:, None])[:, 0]

    def material_at(self, point_km: Array) -> str:
        """Return the name of the material at one point."""
        shell, layer, _ = (int(column[0]) for column in self.cells(point_km[None]))
        return LAYERS[layer] if layer >= 0 else self._shells[shell].material
