"""An atom's electrons are bound, which matters for recoils below about 40 keV in xenon.

In the usual step approximation, only those electrons scatter whose binding energy is below the
recoil energy T (Kopeikin et al., Phys. Atom. Nucl. 60, 1859). The binding energies are those of
Williams's table in the X-Ray Data Booklet, read second-hand from XrayDB.
"""

import numpy as np

from solarnu.core.constants import EV_PER_MEV, Array

#: Each shell's binding energy in eV and its number of electrons, from the K shell outwards.
SHELLS = {
    "Ar": (
        (3205.9, 2),
        *((326.3, 2), (250.6, 2), (248.4, 4)),
        *((29.3, 2), (15.9, 2), (15.7, 4)),
    ),
    "Xe": (
        (34561.0, 2),
        *((5453.0, 2), (5107.0, 2), (4786.0, 4)),
        *((1148.7, 2), (1002.1, 2), (940.6, 4), (689.0, 4), (676.4, 6)),
        *((213.2, 2), (146.7, 2), (145.5, 4), (69.5, 4), (67.5, 6)),
        *((23.3, 2), (13.4, 2), (12.1, 4)),
    ),
}


def steps_mev(atom: str) -> Array:
    """Return the recoil energies at which another shell of this atom begins to scatter."""
    return np.array([binding_ev for binding_ev, _ in SHELLS[atom]]) / EV_PER_MEV


def share_that_scatters(atom: str, recoil_mev: Array) -> Array:
    """Return the share of the atom's electrons that can take each of these recoil energies."""
    electrons = np.array([count for _, count in SHELLS[atom]])
    return (recoil_mev[:, None] > steps_mev(atom)) @ electrons / electrons.sum()
