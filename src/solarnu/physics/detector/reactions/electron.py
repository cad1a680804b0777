"""A neutrino scatters on an electron, ν + e⁻ → ν + e⁻, and the electron's recoil is observed."""

from functools import partial

from solarnu.physics.detector.moments import OF_ELECTRONS
from solarnu.physics.detector.reaction import NsiCrossSections, Spectral
from solarnu.physics.detector.scatterers import Electron
from solarnu.physics.detector.scattering import binned_cm2, largest_recoil_mev, nsi_cm2_per_mev

REACTION = Spectral(
    "Bahcall, Kamionkowski and Sirlin, Phys. Rev. D 51, 6146",
    binned_cm2,
    largest_recoil_mev,
    NsiCrossSections(OF_ELECTRONS, partial(binned_cm2, differential=nsi_cm2_per_mev)),
    scatterers=(Electron(),),
)
