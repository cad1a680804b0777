"""The shells of a user's own 1D Earth."""

import numpy as np
import xarray as xr

from solarnu.core.constants import EARTH_RADIUS_KM
from solarnu.physics.earth.matter import REGIONS
from solarnu.physics.earth.prem import Shell


def shells_of(model: xr.Dataset) -> list[Shell]:
    x = model["radius_km"].values / EARTH_RADIUS_KM

    def lines(name: str) -> list[tuple[float, float]]:
        slope = np.diff(model[name].values)[:, 0] / np.diff(x)[:, 0]
        return list(zip(model[name].values[:, 0] - slope * x[:, 0], slope, strict=True))

    rows = model["radius_km"].values[:, 1], lines("density_g_cm3"), lines("electron_fraction")
    shells = [
        Shell(top_km, (*density, 0, 0), REGIONS[region], None if np.isnan(ye[0]) else ye)
        for top_km, density, ye, region in zip(*rows, model["region"].values, strict=True)
    ]
    is_ocean = 0.9 < model["density_g_cm3"].values[-1, 1] < 1.1
    return [*shells[:-1], shells[-1]._replace(material="water")] if is_ocean else shells
