"""In ν_e + ⁴⁰Ar → e⁻ + ⁴⁰K*, the electron alone is observed, and not the γ rays."""

from solarnu.physics.detector.capture import Capture
from solarnu.physics.detector.reaction import Spectral

_STRENGTHS = {2.290: 1.64, 2.730: 1.49, 3.147: 0.06, 3.517: 0.16, 3.840: 0.44, 4.384: 4.00}
_STRENGTHS |= {4.508: 0.86, 4.765: 0.48, 5.190: 0.59, 5.681: 0.21, 6.118: 0.48, 6.790: 0.71}
_STRENGTHS |= {7.468: 0.06, 7.795: 0.14, 7.952: 0.97}
CAPTURE = Capture(
    q_mev=1.5044, charge=19, mass_number=40, levels=list(_STRENGTHS.items()), fermi=(4.384, 4.00)
)
REACTION = Spectral(
    "allowed transitions, with the strengths of Bhattacharya, Goodman and García (2009)",
    CAPTURE.binned_cm2,
    CAPTURE.largest_mev,
    nucleus="40Ar",
    capture=CAPTURE,
)
