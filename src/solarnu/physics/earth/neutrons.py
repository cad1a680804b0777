"""The neutrons along chords that were traced for the electrons."""

import numpy as np
from numpy.polynomial.legendre import legvander

from solarnu.core.constants import Array
from solarnu.kernels.arguments import NODES, TO_LEGENDRE, Chords
from solarnu.physics.earth.model import Earth
from solarnu.physics.earth.rays import Rays, radius_km


def with_neutrons(earth: Earth, rays: Rays, chords: Chords, regions: Array) -> Chords:
    """Each piece gains V₀, V₁ and V₂ of V_n = V_e (1 − Y_e)/Y_e, as the general solver takes it."""
    length_km, electrons = chords.pieces[:, 0], chords.pieces[:, 1:]
    ray = np.arange(len(chords)).repeat(np.diff(chords.offsets))
    so_far_km = np.append(0, np.cumsum(length_km))
    start_km = so_far_km[:-1] - so_far_km[chords.offsets[ray]]
    nodes_km = start_km[:, None] + length_km[:, None] * (NODES + 1) / 2
    fraction = earth.electron_fraction(regions, radius_km(rays.at(ray[:, None], nodes_km)))
    neutrons = electrons @ legvander(NODES, 2).T * (1 - fraction) / fraction
    return Chords(chords.offsets, np.hstack([chords.pieces, neutrons @ TO_LEGENDRE[:, :3]]))
