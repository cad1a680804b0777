"""These are a neutrino's vector couplings to the proton and the neutron, in the Standard Model.

They hold at the small momentum transfers of CEvNS, and include the loop corrections. The proton's
coupling depends on the neutrino's flavour, through the neutrino's charge radius. The values are
the PDG's, read second-hand from github.com/schol/dukecevns.
"""

from typing import NamedTuple


class WeakCharges(NamedTuple):
    """The vector couplings g_p and g_n, from which a nucleus's weak charge is Z g_p + N g_n."""

    #: g_p for ν_e, ν_μ and ν_τ.
    proton: tuple[float, float, float]
    #: g_n, which is the same for every flavour.
    neutron: float


WITH_LOOPS = WeakCharges((0.0381, 0.0298, 0.0254), -0.5117)
