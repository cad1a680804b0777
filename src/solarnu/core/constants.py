"""Defines the physical constants, and the array type that the library passes around."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

AU_KM = 149_597_870.7
EARTH_RADIUS_KM = 6371.0
SUN_RADIUS_KM = 695_700.0
DAY_S = 86_400
#: Every `half` axis runs in this order.
HALVES = ("day", "night")
DAY, NIGHT = range(2)

ELECTRON_MASS_MEV = 0.51099895
DALTON_MEV = 931.49410242
FINE_STRUCTURE = 1 / 137.035999
FERMI_PER_MEV2 = 1.1663787e-11
AVOGADRO_PER_MOL = 6.02214076e23
HBAR_C_MEV_CM = 1.973269804e-11
LIGHT_KM_S = 299_792.458
EV_PER_MEV = 1e6

#: Δm²/2E in km⁻¹, for Δm² = 1 eV² and E = 1 MeV.
WAVENUMBER_PER_KM = 0.5e-12 * 1e5 / HBAR_C_MEV_CM
#: The matter potential √2 G_F n_e in km⁻¹, for n_e = 1 mol/cm³.
POTENTIAL_PER_KM = 2**0.5 * FERMI_PER_MEV2 * AVOGADRO_PER_MOL * HBAR_C_MEV_CM**2 * 1e5

#: The version of our netCDF files' layout. Version 1 had no coordinate on `energy`. Version 2 had
#: indices on `recoil` and `phase`.
FORMAT_VERSION = 3

#: The confidence levels at which a scan gives its limits.
CONFIDENCES_PCT = (68.27, 90, 95, 99)
#: The number of active flavours.
ACTIVE = 3
