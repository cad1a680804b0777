"""In ν + A → ν + A, nearly alike for all active flavours, the nucleus's recoil is observed."""

from solarnu.physics.detector.coherent import Coherent
from solarnu.physics.detector.moments import OF_NUCLEI
from solarnu.physics.detector.nuclei import nuclei_named
from solarnu.physics.detector.reaction import NsiCrossSections, OnAnyNucleus, Spectral
from solarnu.physics.detector.scatterers import Nucleus

CREDIT = (
    "the PDG's low-energy couplings with their loop corrections, Helm's form factor, and CIAAW's "
    "abundances from periodictable"
)


def _on(nucleus: str) -> Spectral:
    coherent = Coherent(nuclei_named(nucleus).isotopes)
    nsi = NsiCrossSections(OF_NUCLEI, coherent.nsi_cm2)
    return Spectral(
        CREDIT,
        coherent.binned_cm2,
        coherent.largest_mev,
        nsi,
        is_nuclear=True,
        scatterers=tuple(map(Nucleus, coherent.isotopes)),
    )


REACTION = OnAnyNucleus(CREDIT, _on)
