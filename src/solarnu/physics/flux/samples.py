"""One table of the Earth gives the flavours at a detector for the ensemble's many samples.

A table covers the priors, and so is the same for every batch of samples.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.progress import batches
from solarnu.physics.arrays import EarthTransfer, MassFractions
from solarnu.physics.earth.general import general_transfer
from solarnu.physics.earth.sky_bins import SkyBin
from solarnu.physics.flux import low_energy, regeneration
from solarnu.physics.flux.flavour_table import FlavourTable, Patch, Span, fineness
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.oscillation import Oscillation, Prior

MODES_PER_CALL = 2048
#: The standard table's terms in θ₁₂ are a small correction, for which this many paths are enough.
CORRECTION_PATHS = 400


class Samples(NamedTuple):
    """The best fit and then the samples, as they reach the Earth in one sky bin."""

    sets: Array
    energy_mev: Array
    fractions: MassFractions
    priors: Mapping[str, Prior]
    #: The bin's medoids, and those together with its check paths.
    medoids: SkyBin
    pooled: SkyBin


def in_batches(sets: Array, energy_mev: Array) -> Iterator[slice]:
    """Yield the rows of the sets, as many at a time as one call of a kernel takes."""
    return batches(len(sets), max(MODES_PER_CALL // len(energy_mev), 1), "samples")


def _tabulated_pee(samples: Samples, sky_bin: SkyBin, which: Array, terms: int) -> Array:
    """Return P_ee at some of the energies, from a table with so many terms in sin²θ₁₂."""
    angle, splitting = samples.priors["sin2_theta12"], samples.priors["dm2_21"]
    shares, energy_mev = samples.fractions.shares[..., which], samples.energy_mev[which]
    box = regeneration.Box(
        Oscillation(*samples.sets[0]),
        (min(angle.lower, angle.best - 0.01), max(angle.upper, angle.best + 0.01)),
        regeneration.k21_range((splitting.lower, splitting.upper), energy_mev),
        terms=(terms, 0, 0),
    )
    table = regeneration.tabulated(sky_bin, box)
    return regeneration.survivals([table], shares, samples.sets, energy_mev)


def from_standard_table(samples: Samples) -> Array:
    """Return P_ee, as (set, 1, energy)."""
    sets, energy_mev, fractions, _, medoids, pooled = samples
    pee = np.full((len(sets), 1, len(energy_mev)), np.nan)
    if not pooled.weight.any():
        return pee
    low = low_energy.is_low(sets[0], energy_mev)
    if low.any():
        shares = fractions.shares[..., low]
        pee[:, 0, low] = low_energy.survival(pooled, shares, sets, energy_mev[low])
    if not low.all():
        few = medoids.thinned(CORRECTION_PATHS)
        with_terms, without = (_tabulated_pee(samples, few, ~low, terms) for terms in (3, 1))
        pee[..., ~low] = _tabulated_pee(samples, pooled, ~low, terms=1) + (with_terms - without)
    return pee


def from_general_table(samples: Samples, hamiltonian: Hamiltonian) -> Array:
    """Return the flavours' density matrix, as (set, element, energy)."""
    sets, energy_mev, fractions, priors, _, pooled = samples
    angle, splitting = priors["sin2_theta12"], priors["dm2_21"]
    terms = 3 + fineness(hamiltonian) if angle.upper > angle.lower else 1
    patch = Patch(
        hamiltonian,
        Oscillation(*sets[0]),
        Span(angle.lower, angle.upper, terms),
        Span.of_splitting(splitting.lower, splitting.upper, hamiltonian),
    )
    table = FlavourTable.of(pooled, patch, energy_mev) if pooled.crosses else None
    parts = []
    for some in in_batches(sets, energy_mev):
        modes, own = hamiltonian.modes(sets[some], energy_mev), fractions.of_sets(some)
        if table:
            change = table.change(sets[some], energy_mev, own.shares)
            parts.append(EarthTransfer(modes.in_vacuum).applied_to(own) + change)
        else:
            parts.append(general_transfer(pooled, modes).applied_to(own))
    return np.concatenate(parts)
