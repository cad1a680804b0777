"""The one place where a scan chooses between the standard scanner and the general one."""

from collections.abc import Mapping, Sequence
from typing import Any

from solarnu.inference.evaluator.emitters import Sun
from solarnu.inference.evaluator.scanner import AnyScanner, Scanner
from solarnu.physics.earth.slices import Slices
from solarnu.physics.oscillation import Oscillation


def scanner_of(
    sky: Slices,
    sun: Sun,
    sources: Sequence[str],
    best: Oscillation,
    mesh: Mapping[str, Any],
    is_general: bool,
    for_integrals: bool = False,
) -> AnyScanner:
    if not is_general:
        return Scanner.of(sky, sun, sources, best, mesh, for_integrals)
    from solarnu.inference.evaluator.general import (
        GeneralScanner,  # a stored standard model does not wait for it
    )

    return GeneralScanner.of(sky, sun, sources, mesh, for_integrals)
