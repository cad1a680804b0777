"""This is the HEPEVT text that Geant4's G4HEPEvtInterface reads. It has no room for a comment.

An event is a line with its number of particles, and then a line for each particle. That has its
status, its PDG number, its first and last daughter, and its momentum and mass in GeV.
"""

from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array

_ONE_PARTICLE = "1\n1 %d 0 0 %.9e %.9e %.9e %.9e\n"


class Particles(NamedTuple):
    """One particle for each event. Its momentum is (event, 3), towards the east, north and up."""

    pdg: Array
    momentum_mev: Array
    mass_mev: Array


def lines(particles: Particles) -> str:
    """Return the text of these events."""
    in_gev = np.column_stack([particles.momentum_mev, particles.mass_mev]) / 1000
    rows = zip(particles.pdg.tolist(), *in_gev.T.tolist(), strict=True)
    return "".join([_ONE_PARTICLE % row for row in rows])
