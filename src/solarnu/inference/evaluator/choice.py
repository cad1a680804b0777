"""Makes the scanner that goes with the kernels that a scenario has chosen."""

from collections.abc import Mapping, Sequence
from typing import Any

from solarnu.inference.evaluator.emitters import SolarSources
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
    """Return the scanner of these sources at a site, for curves or for integrals."""
    if kernels == "standard":
        return StandardEvaluator.of(sky, sun, sources, best, mesh, accuracy)
    # Only now, as a stored standard model does not wait for this.
    from solarnu.inference.evaluator.general import GeneralEvaluator

    return GeneralEvaluator.of(sky, sun, sources, mesh)
