"""ν + e⁻ → ν + e⁻."""

from solarnu.detector.reaction import Spectral
from solarnu.detector.scattering import binned_cm2, largest_recoil_mev

REACTION = Spectral(
    "Bahcall, Kamionkowski and Sirlin, Phys. Rev. D 51, 6146", binned_cm2, largest_recoil_mev
)
