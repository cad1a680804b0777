"""What `ensemble` takes in place of P_ee, with new physics."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.new_physics import NewPhysics
from solarnu.core.progress import batches
from solarnu.kernels.arguments import GENERAL
from solarnu.physics.earth.halves import Half, halves, pooled_halves
from solarnu.physics.flux.flavour_table import FlavourTable, Patch, Span, fineness
from solarnu.physics.flux.matching import flavours
from solarnu.physics.oscillation import Oscillation, Prior

MODES_PER_CALL = 2048


def in_batches(sun: xr.Dataset) -> Iterator[slice]:
    """The Sun's parameter sets, as many at a time as one call takes."""
    size = max(MODES_PER_CALL // sun.sizes["energy_mev"], 1)
    return batches(sun.sizes["parameter_set"], size, "samples")


def _patch(physics: NewPhysics, best: Array, priors: dict[str, Prior]) -> Patch:
    """It covers the priors, and so is the same for every batch."""
    angle, splitting = priors["sin2_theta12"], priors["dm2_21"]
    terms = 3 + fineness(physics) if angle.upper > angle.lower else 1
    return Patch(
        physics,
        Oscillation(*best),
        Span(angle.lower, angle.upper, terms),
        Span.of_splitting(splitting.lower, splitting.upper, physics),
    )


def _arriving(half: Half, sun: xr.Dataset, physics: NewPhysics, patch: Patch | None) -> Array:
    """The flavours (set, element, energy): from a table over the patch, or else set by set."""
    sets, energy_mev = sun["parameters"].values, sun["energy_mev"].values
    table = FlavourTable.of(half, patch, energy_mev) if patch and half.crosses else None
    parts = []
    for some in in_batches(sun):
        modes, fractions = physics.modes(sets[some], energy_mev), sun["sun_matrix"].values[:, some]
        if table:
            change = table.change(sets[some], energy_mev, fractions)
            parts.append(flavours(fractions, modes.in_vacuum) + change)
        else:
            parts.append(flavours(fractions, half.earth_matrix(modes, GENERAL)))
    return np.concatenate(parts)


def flavours_of_sets(
    chords: xr.Dataset,
    sun: xr.Dataset,
    physics: NewPhysics,
    paths: int | None,
    table_for: dict[str, Prior] | None,
) -> Array:
    """The flavour density matrix, (set, element, half, energy)."""
    patch = _patch(physics, sun["parameters"].values[0], table_for) if table_for else None
    both = pooled_halves(chords) if patch else [half.thinned(paths) for half in halves(chords)]
    return np.stack([_arriving(half, sun, physics, patch) for half in both], axis=2)
