"""A detector's hall is the point in a model of the Earth at which the neutrinos arrive."""

from typing import NamedTuple

import xarray as xr

from solarnu.core.constants import EARTH_RADIUS_KM, Array
from solarnu.kernels.arguments import Chords
from solarnu.physics.earth.chords import trace, with_neutrons
from solarnu.physics.earth.matter import USUAL, Matter
from solarnu.physics.earth.model import Earth
from solarnu.physics.earth.rays import Rays
from solarnu.physics.geometry.place import Place, towards_sun

#: The keywords under which `Hall.at` takes the data of a model of the Earth.
EARTH_DATA = ("lithosphere", "mantle", "radial_model")


class Hall(NamedTuple):
    """A point in a model of the Earth, and the sphere on which its chords end.

    With a `strength`, as `Hamiltonian` has it, the chords are for the general solver.
    """

    earth: Earth
    axes: Array
    radius_km: float
    end_radius_km: float
    strength: float | None = None

    @classmethod
    def at(
        cls,
        place: Place,
        overburden_m: float | None,
        model: str,
        matter: Matter = USUAL,
        strength: float | None = None,
        **data: xr.Dataset,
    ) -> "Hall":
        """Return the hall at this place, under this overburden.

        With no overburden it is the paper's: on the sea-level sphere, with nothing outside.
        """
        earth, axes = Earth(model, matter=matter, **data), place.axes()
        if overburden_m is None:
            return cls(earth, axes, EARTH_RADIUS_KM, EARTH_RADIUS_KM, strength)
        radius_km = earth.surface_radius_km(axes[2]) - overburden_m / 1000
        return cls(earth, axes, radius_km, earth.top_radius_km, strength)

    @property
    def material(self) -> str:
        """The material that lies a metre below the hall."""
        return self.earth.material_at((self.radius_km - 1e-3) * self.axes[2])

    def rays(self, nadir_deg: Array, azimuth_deg: Array) -> Rays:
        """Return the straight lines from the hall towards the Sun at these angles."""
        return Rays(self.radius_km * self.axes[2], towards_sun(nadir_deg, azimuth_deg) @ self.axes)

    def chords(self, nadir_deg: Array, azimuth_deg: Array, tolerance: float) -> Chords:
        """Return the chords towards the Sun, cut finely enough for this tolerance."""
        return self.traced(nadir_deg, azimuth_deg, tolerance)[0]

    def traced(
        self, nadir_deg: Array, azimuth_deg: Array, tolerance: float
    ) -> tuple[Chords, Array]:
        """Return the chords, and the region of each piece."""
        rays = self.rays(nadir_deg, azimuth_deg)
        if self.strength is None:
            return trace(self.earth, rays, self.end_radius_km, tolerance)
        finer = tolerance / max(self.strength, 1) ** 2  # a piece's error has V squared
        chords, regions = trace(self.earth, rays, self.end_radius_km, finer)
        return with_neutrons(self.earth, rays, chords, regions), regions
