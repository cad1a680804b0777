"""Takes a batch's neutrinos through the Sun with new physics, by the fastest solver that can."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from solarnu.core.constants import Array
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.evaluator.emitters import SolarSources
from solarnu.kernels.threads import in_threads
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.sun.general import GeneralSun, warn_if_rings_are_few
from solarnu.physics.sun.jumping_pair import JumpingPairSun
from solarnu.physics.sun.three_levels import ThreeLevelSun


@lru_cache(maxsize=16)
def _general(
    sun: SolarSources,
    source: str,
    hamiltonian: Hamiltonian,
    accuracy: Accuracy,
    rings: int,
    tolerance: float,
) -> GeneralSun:
    return GeneralSun(sun.emitters[source].model, hamiltonian, rings, tolerance, accuracy, user=sun)


@lru_cache(maxsize=16)
def _jumping_pair(sun: SolarSources, source: str, rings: int, tolerance: float) -> JumpingPairSun:
    return JumpingPairSun(sun.emitters[source].model, rings, tolerance)


@lru_cache(maxsize=2)
def _three_levels(sun: SolarSources) -> ThreeLevelSun:
    models = [each.model for each in sun.emitters.values()]
    return ThreeLevelSun.of(models, [each.energy_mev for each in sun.emitters.values()])


@lru_cache(maxsize=1)  # all the sites take a batch, one after the other
def _adiabatic(sun: SolarSources, batch: ParameterBatch) -> dict[str, tuple[Array, Array]]:
    """Return each source's adiabatic shares, and whether they are safe, as (set, energy)."""
    shares, is_safe = _three_levels(sun).adiabatic(batch.scenario.hamiltonian, batch.sets)
    by_source, start = {}, 0
    for source, emitter in sun.emitters.items():
        own = slice(start, start + len(emitter.energy_mev))
        by_source[source], start = (shares[..., own], is_safe[:, own]), own.stop
    return by_source


def leaving_sun(
    sun: SolarSources, source: str, batch: ParameterBatch, mesh: Mapping[str, Any]
) -> Array:
    """Return the shares (state, set, energy) with which a source's neutrinos leave the Sun.

    Three states with no noise are adiabatic wherever the gaps allow. Where levels may jump, a fit
    follows the light pair alone if it can. The general kernels take everything else.
    """
    hamiltonian, noise = batch.scenario.hamiltonian, batch.scenario.noise
    energy_mev, rings, tolerance = sun.emitters[source].energy_mev, mesh["rings"], mesh["tolerance"]

    def by_general_kernels(sets: Array) -> Array:
        general = _general(sun, source, hamiltonian, batch.accuracy, rings, tolerance)
        return general.of_sets(sets, energy_mev, "adiabatic", noise).shares

    if noise or not hamiltonian.suits_fast_fit:
        return by_general_kernels(batch.sets)
    adiabatic, is_safe = _adiabatic(sun, batch)[source]
    if is_safe.all():
        return adiabatic

    shares, pair = adiabatic.copy(), _jumping_pair(sun, source, rings, tolerance)
    may_jump = ~is_safe.all(axis=1)
    is_for_pair = may_jump & pair.can_follow(hamiltonian, batch.sets, energy_mev.max())
    is_for_pair &= batch.accuracy is not Accuracy.CURVES  # curves need more rings
    rows = np.flatnonzero(is_for_pair)

    def by_pair(one: slice) -> None:
        row = rows[one.start]
        jumping = ~is_safe[row]
        shares[:, row, jumping] = pair.shares(hamiltonian, batch.sets[row], energy_mev[jumping])

    list(in_threads(by_pair, len(rows), 1, "Sun"))
    warn_if_rings_are_few(shares - adiabatic, rings, sun)
    if (rest := may_jump & ~is_for_pair).any():
        shares[:, rest] = by_general_kernels(batch.sets[rest])
    return shares
