"""A detector's response leads from the neutrino's energy to a bin of observed energy."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
import scipy

from solarnu.core.constants import Array
from solarnu.physics.detector import binding
from solarnu.physics.detector.reaction import Spectral, reaction_named
from solarnu.physics.detector.recoils import ELECTRON, recoil_of

TRUE_BINS = 600
FINE_BINS = 1000
FARTHEST_SIGMAS = 7


class Smearing(Protocol):
    """Any Gaussian energy resolution, whose `sigma_mev` gives σ at each true recoil energy."""

    def sigma_mev(self, recoil_mev: Array) -> Array: ...


class Resolution(NamedTuple):
    """The energy resolution σ = constant + stochastic · √T + linear · T, with T in MeV."""

    constant_mev: float = 0
    stochastic: float = 0
    linear: float = 0

    def sigma_mev(self, recoil_mev: Array) -> Array:
        """Return σ at these true recoil energies."""
        return self.constant_mev + self.stochastic * np.sqrt(recoil_mev) + self.linear * recoil_mev


def _migration(true_mev: Array, observed_mev: Array, resolution: Smearing) -> Array:
    """The chance that a recoil, spread evenly over a true bin, is seen in each observed bin."""
    least_mev = min(1e-9, 1e-3 * true_mev[1])  # a heavy nucleus takes only eV from pp neutrinos
    sigma_mev = resolution.sigma_mev((true_mev[1:] + true_mev[:-1]) / 2)[:, None] + least_mev

    def ramp(edge_mev: Array) -> Array:
        u = (observed_mev - edge_mev[:, None]) / sigma_mev
        return sigma_mev * (u * scipy.special.ndtr(u) + np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi))

    below = (ramp(true_mev[:-1]) - ramp(true_mev[1:])) / np.diff(true_mev)[:, None]
    chance = np.diff(below, axis=1)
    gap_mev = np.maximum(
        observed_mev[:-1] - true_mev[1:, None], true_mev[:-1, None] - observed_mev[1:]
    )
    # Farther out, and below that chance, there is only rounding.
    return np.where((gap_mev < FARTHEST_SIGMAS * sigma_mev) & (chance > 1e-12), chance, 0)


@lru_cache(maxsize=8)  # a loop asks again and again for the same energies
def _true_cross_sections(
    name: str, energy_mev: tuple[float, ...], with_nsi: bool
) -> tuple[Array, Array]:
    reaction, energies_mev = reaction_named(name), np.array(energy_mev)
    assert isinstance(reaction, Spectral)
    top_mev = reaction.largest_mev(energies_mev).max() or 1e-3  # below a threshold, any bins do
    true_mev = np.linspace(0, top_mev, TRUE_BINS + 1)
    true_cm2 = reaction.binned_cm2(energies_mev, true_mev)
    if with_nsi and reaction.nsi:
        true_cm2 = np.concatenate([true_cm2, reaction.nsi.binned_cm2(energies_mev, true_mev)])
    return true_mev, true_cm2


def recoils_below(reaction: str, energy_mev: Array, share: Array) -> tuple[Array, Array]:
    """Return recoil energies in MeV, and ν_e's cross section below each, over a spectrum."""
    true_mev, true_cm2 = _true_cross_sections(reaction, tuple(energy_mev), False)
    return true_mev, np.append(0, np.cumsum(share @ true_cm2[0]))


def _finer(edges_mev: Array) -> tuple[Array, Array]:
    """Return the edges of at least FINE_BINS bins, and the first of them in each given bin."""
    shares = np.diff(edges_mev) / np.ptp(edges_mev)
    parts = np.ceil(FINE_BINS * shares * (1 - 1e-9)).astype(int)
    places = np.append(0, np.cumsum(parts))
    return np.interp(np.arange(places[-1] + 1), places, edges_mev), places[:-1]


def detection_chance(
    reaction: str,
    true_mev: Array,
    edges_mev: Array,
    resolution: Smearing,
    efficiency: tuple[Array, Array] | None = None,
    energy_scale: float = 1,
    bound_in: str | None = None,
) -> Array:
    """Return the chance that a recoil in each true bin is counted in each observed bin.

    The efficiency is a function of the observed energy, constant beyond its first and last rows.
    If the electrons are `bound_in` an atom, the share that cannot scatter counts as not detected.
    """
    if bound_in:
        split_mev = np.union1d(true_mev, binding.steps_mev(bound_in).clip(max=true_mev[-1]))
        free = detection_chance(
            reaction, split_mev, edges_mev, resolution, efficiency, energy_scale
        )
        share = binding.share_that_scatters(bound_in, (split_mev[1:] + split_mev[:-1]) / 2)
        parts = (np.diff(split_mev) * share)[:, None] * free
        starts = np.searchsorted(split_mev, true_mev[:-1])
        return np.add.reduceat(parts, starts) / np.diff(true_mev)[:, None]
    fine_mev, starts = _finer(edges_mev)
    if efficiency and recoil_of(reaction) != ELECTRON:
        # A source's nuclear recoils may fill a thousandth of the window, and fall steeply there.
        fine_mev = np.union1d(fine_mev, true_mev.clip(edges_mev[0], edges_mev[-1]))
        starts = np.searchsorted(fine_mev, edges_mev[:-1])
    seen = _migration(true_mev, fine_mev / energy_scale, resolution)
    if efficiency:
        seen *= np.interp((fine_mev[1:] + fine_mev[:-1]) / 2, *efficiency)
    return np.add.reduceat(seen, starts, axis=1)


def observed_cm2(
    reaction: str,
    energy_mev: Array,
    edges_mev: Array,
    resolution: Smearing,
    efficiency: tuple[Array, Array] | None = None,
    energy_scale: float = 1,
    with_nsi: bool = False,
    bound_in: str | None = None,
) -> Array:
    """Return the cross section into observed bins, (2, energy, bin), for ν_e and for ν_μ,τ.

    With `with_nsi`, the rows of the reaction's `nsi` follow those two, if it has any.
    """
    true_mev, true_cm2 = _true_cross_sections(reaction, tuple(energy_mev), with_nsi)
    response = edges_mev, resolution, efficiency, energy_scale, bound_in
    return true_cm2 @ detection_chance(reaction, true_mev, *response)
