"""Makes the evaluator that goes with the kernels that a scenario has chosen."""

from collections.abc import Mapping, Sequence
from typing import Any

from solarnu.inference.evaluator.emitters import SolarSources, hats, points
from solarnu.inference.evaluator.standard import SiteEvaluator, StandardEvaluator
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.earth.slices import Slices
from solarnu.physics.oscillation import Oscillation


def evaluator_of(
    kernels: str,
    sky: Slices,
    sun: SolarSources,
    sources: Sequence[str],
    best: Oscillation,
    mesh: Mapping[str, Any],
    accuracy: Accuracy,
) -> SiteEvaluator:
    """Return the evaluator of these sources at a site, for curves or for integrals.

    For integrals, the standard regeneration at each energy is its mean between the two neighbours.
    Its ripples would otherwise beat with the grid, and make a sum ripple too.
    """
    emitters = {source: sun.emitters[source] for source in sources}
    site = sun, emitters, sky.chords, sky.livetime_s, sky.inverse_square, mesh
    if kernels == "standard":
        energies = points(emitters) if accuracy is Accuracy.CURVES else hats(emitters)
        return StandardEvaluator(*site, energies, StandardEvaluator.tables_for(sky, energies, best))
    # These are imported late, so that a stored standard model does not wait for them.
    from solarnu.inference.evaluator.general import GeneralEvaluator
    from solarnu.physics.detector.weak_charges import WITH_LOOPS

    return GeneralEvaluator(*site, WITH_LOOPS)
