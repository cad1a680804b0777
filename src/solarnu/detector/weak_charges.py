"""The vector couplings of a neutrino to the proton and the neutron, in the Standard Model.

They hold at the small momentum transfers of CEvNS, and include the loop corrections. The proton's
coupling depends on the neutrino's flavour, through the neutrino's charge radius. The values are
the PDG's, read second-hand from github.com/schol/dukecevns.
"""

import numpy as np

#: g_p for ν_e, ν_μ and ν_τ.
PROTON_CHARGES = np.array([0.0381, 0.0298, 0.0254])
#: g_n, which is the same for every flavour.
NEUTRON_CHARGE = -0.5117
