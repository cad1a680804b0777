"""In ν_e + ⁷Li → e⁻ + ⁷Be, the electron alone is observed, and not the γ ray of 0.429 MeV.

Each strength is B = 6144 s/ft, from ⁷Be's own decay: log ft is 3.324 to the ground state of ⁷Li,
and 3.556 to the mirror image of ⁷Be's excited level.
"""

from solarnu.physics.detector.capture import Capture
from solarnu.physics.detector.reaction import Spectral

CAPTURE = Capture(
    q_mev=0.8619, charge=4, mass_number=7, levels=[(0, 2.914), (0.429, 1.708)], fermi=(0, 1)
)
REACTION = Spectral(
    "allowed transitions to the two bound levels of 7Be, with the ft values of its decay",
    CAPTURE.binned_cm2,
    CAPTURE.largest_mev,
    nucleus="7Li",
    capture=CAPTURE,
)
