"""What the kernels of both backends take."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from solarnu.constants import Array


class EarthSolver(NamedTuple):
    """Which Earth kernel to run. Only Strang reads `layers`, where 0 means automatic."""

    name: Literal["strang", "slab"]
    layers: int = 0


SLAB = EarthSolver("slab")
#: Automatic layers are at most this thick, and a chord has at least this many.
LAYER_KM, FEWEST_LAYERS = 1.25, 1000
#: Strang has a false resonance where ν₃ gains 2π in one layer. Past this phase it is not used.
LARGEST_PHASE = np.pi
#: Single precision errs by a tenth of this in a probability.
SINGLE_TOLERANCE = 2e-5
#: A piece of the Earth is sampled at these Gauss nodes, which give its Legendre series.
NODES, _WEIGHTS = legendre.leggauss(6)
TO_LEGENDRE = legendre.legvander(NODES, 5) * _WEIGHTS[:, None] * (np.arange(6) + 0.5)
SHORTEST_KM = 1e-6


@dataclass(frozen=True)
class Chords:
    """Paths cut into pieces, each listed against the flight: last crossed, first listed.

    Chord p owns rows offsets[p]:offsets[p + 1] of `pieces`, whose four columns are
      in the Earth: length, then V₀, V₁, V₂ of V = Σ Vₙ Pₙ(s), with Legendre Pₙ and −1 ≤ s ≤ 1;
      in the Sun: length, V at the two Gauss nodes, and the share of production at the far end.
    The slab solver finds probabilities in the precision of the pieces. All else is in doubles.
    """

    offsets: Array
    pieces: Array

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, which: slice | Array) -> "Chords":
        first = self.offsets[:-1][which]
        counts = self.offsets[1:][which] - first
        offsets = np.concatenate([[0], np.cumsum(counts)])
        rows = np.arange(offsets[-1]) + np.repeat(first - offsets[:-1], counts)
        return Chords(offsets, self.pieces.take(rows, axis=0))

    @property
    def are_empty(self) -> Array:
        """For each chord, whether it crosses no matter."""
        return self.offsets[1:] == self.offsets[:-1]

    def rounded(self, tolerance: float) -> "Chords":
        """In single precision, which is twice as fast and as small, if the tolerance allows."""
        if tolerance < SINGLE_TOLERANCE:
            return self
        # The rounding left in a uniform piece's slope would square to denormals, which are slow.
        pieces = self.pieces.astype(np.float32)
        pieces[:, 2:][np.abs(pieces[:, 2:]) * pieces[:, :1] < 1e-9] = 0
        return Chords(self.offsets, pieces)

    def exact(self) -> "Chords":
        return Chords(self.offsets, self.pieces.astype(float, copy=False))

    def layers(self, solver: EarthSolver) -> Array:
        """How many layers Strang gives each chord."""
        so_far_km = np.concatenate([[0], np.cumsum(self.pieces[:, 0], dtype=float)])
        # Rounded, as the running sum's last digits depend on the chords before.
        length_km = np.diff(so_far_km[self.offsets]).round(4)
        automatic = np.ceil(length_km / LAYER_KM).clip(min=FEWEST_LAYERS)
        return np.where(np.diff(self.offsets), solver.layers or automatic, 0).astype(np.int64)

    @classmethod
    def from_counts(cls, counts: Array, pieces: Array) -> "Chords":
        offsets = np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
        return cls(offsets, np.ascontiguousarray(pieces, np.result_type(pieces, np.float32)))


class SolarSource(NamedTuple):
    """The Sun as the mesh sees it.

    `profiles` has two rows, on radii evenly spaced from 0 to 1: V, and the production per volume.
    A row of `rings` is a chord from the surface inwards to the far edge of the source: its impact
    parameter, where it starts and its length, all in R☉, and its share of the source.
    """

    profiles: Array
    rings: Array


class EnergyBin(NamedTuple):
    """The modes for which a mesh is made, and those that then use it."""

    for_mesh: Array
    modes: Array


#: No solar cell is coarser than the first level, as the cells also sample the production profile.
FIRST_LEVEL, LAST_LEVEL = 9, 26
