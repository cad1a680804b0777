"""Makes the scanner that goes with the kernels that a scenario has chosen."""

from collections.abc import Mapping, Sequence
from typing import Any

from solarnu.inference.evaluator.emitters import Sun
from solarnu.inference.evaluator.scanner import AnyScanner, Scanner
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.earth.slices import Slices
from solarnu.physics.oscillation import Oscillation


def scanner_of(
    kernels: str,
    sky: Slices,
    sun: Sun,
    sources: Sequence[str],
    best: Oscillation,
    mesh: Mapping[str, Any],
    accuracy: Accuracy,
) -> AnyScanner:
    """Return the scanner of these sources at a site, for curves or for integrals."""
    if kernels == "standard":
        return Scanner.of(sky, sun, sources, best, mesh, accuracy)
    # Only now, as a stored standard model does not wait for this.
    from solarnu.inference.evaluator.general import GeneralScanner

    return GeneralScanner.of(sky, sun, sources, mesh)
