"""This module finds how much ν₃ the Earth mixes into ν₁ and ν₂, as a mean over a sky bin.

Let x be the distance from the detector, and Δ = k₃ − kⱼ. To first order, νⱼ arrives with the
amplitude −(F_e A₃ⱼ + F_n B₃ⱼ)/Δ for ν₃, where

    F(Δ) = Σ δV exp(−iΔx)

sums over the steps δV of a potential. The first step is from vacuum to the matter at the detector.
By night the others average away, and F is that matter's potential. The short chords of an
underground hall by day end within an oscillation length, and F is then far smaller.

F is linear in V, so one table of it serves every Hamiltonian.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from solarnu.core.constants import Array
from solarnu.kernels.arguments import ELECTRONS, NEUTRONS, Chords

#: A step fades out around this phase Δx, in radians. Beyond it, a change of 5 % in the energy
#: averages the step away, and keeping it would only make χ² ripple.
FADING_PHASE = 30
#: The gaps |Δ| of the table, in km⁻¹. F counts as constant beyond them.
GAPS_PER_KM = np.geomspace(0.05, 50, 350)
#: The distances to which the steps are rounded. They are 1 % apart.
DISTANCES_KM = np.append(0, np.geomspace(0.003, 2000, 1350))


@cache
def _phasors() -> Array:
    """Return the faded exp(−iΔx), as (gap, distance)."""
    phases = np.outer(GAPS_PER_KM, DISTANCES_KM)
    return np.exp(-1j * phases - np.minimum(phases / FADING_PHASE, 3) ** 4)


def _mean_steps(chords: Chords, weight: Array) -> Array:
    """Return the weighted sum of the steps at each of the distances, as (distance, V_e and V_n)."""
    pieces, chord = (
        chords.pieces.astype(float),
        np.repeat(range(len(chords)), np.diff(chords.offsets)),
    )
    edges_km = np.append(0, np.cumsum(pieces[:, 0]))
    origin_km = edges_km[chords.offsets[chord]]
    ends_km = np.concatenate([edges_km[:-1] - origin_km, edges_km[1:] - origin_km])
    nearest = np.searchsorted((DISTANCES_KM[1:] + DISTANCES_KM[:-1]) / 2, ends_km)
    sums = []
    for start in (ELECTRONS, NEUTRONS):
        v0, v1, v2 = weight[chord] * pieces[:, start : start + 3].T
        # V rises from zero at a piece's near end, and falls back to zero at its far end.
        steps = np.concatenate([v0 - v1 + v2, -(v0 + v1 + v2)])
        sums.append(np.bincount(nearest, steps, len(DISTANCES_KM)))
    return np.column_stack(sums)


@dataclass(frozen=True)
class ThirdStateMixing:
    """A sky bin's F_e and F_n, as a spline in ln |Δ|."""

    spline: "scipy.interpolate.BSpline"

    @classmethod
    def of(cls, chords: Chords, weight: Array) -> "ThirdStateMixing":
        """Return the mean over these chords, whose weights add up to 1."""
        on_gaps = np.einsum("gd,dv->gv", _phasors(), _mean_steps(chords, weight))
        return cls(scipy.interpolate.make_interp_spline(np.log(GAPS_PER_KM), on_gaps))

    def amplitudes(self, couplings: Array, gaps_per_km: Array) -> Array:
        """Return ν₃'s amplitude from ν₁ and from ν₂, at gaps k₃ − kⱼ that are (j, energy).

        `couplings` are A₃ⱼ and B₃ⱼ, as (A and B, j).
        """
        sizes_per_km = abs(gaps_per_km).clip(GAPS_PER_KM[0], GAPS_PER_KM[-1])
        potentials = self.spline(np.log(sizes_per_km))
        if gaps_per_km[0, 0] < 0:  # the inverted ordering turns the other way
            potentials = potentials.conj()
        return -np.einsum("jev,vj->je", potentials, couplings) / gaps_per_km
