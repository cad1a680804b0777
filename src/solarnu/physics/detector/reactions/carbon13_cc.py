"""In ν_e + ¹³C → e⁻ + ¹³N, the electron is observed, and the decay of ¹³N tags the event.

Only the ground state counts, since the next level that is reached emits a proton and leaves no ¹³N.
Its strength is B = 6144 s/ft, with log ft = 3.667 from ¹³N's own decay.
"""

from solarnu.physics.detector.capture import Capture
from solarnu.physics.detector.reaction import Spectral

CAPTURE = Capture(q_mev=2.2205, charge=7, mass_number=13, levels=[(0, 1.323)], fermi=(0, 1))
REACTION = Spectral(
    "the allowed transition to the ground state of 13N, with the ft value of its decay",
    CAPTURE.binned_cm2,
    CAPTURE.largest_mev,
    nucleus="13C",
    capture=CAPTURE,
)
