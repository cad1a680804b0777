"""These are the arguments and constants that the kernels of both backends share."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from solarnu.core.constants import Array


class EarthSolver(NamedTuple):
    """An EarthSolver names the Earth kernel to run.

    Only Strang reads `layers`, where 0 means automatic. `halved` is the general solver, with each
    piece cut in two and in double precision.
    """

    name: Literal["strang", "slab", "general", "halved"]
    layers: int = 0


SLAB, GENERAL = EarthSolver("slab"), EarthSolver("general")
GENERAL_HALVED = EarthSolver("halved")
#: Automatic layers are at most this thick, and a chord has at least this many.
LAYER_KM, FEWEST_LAYERS = 1.25, 1000
#: Strang has a false resonance where ν₃ gains 2π in one layer. Past this phase it is not used.
LARGEST_PHASE = np.pi
#: Single precision errs by a tenth of this in a probability.
SINGLE_TOLERANCE = 2e-5
#: A `slack` that saves a tenth of the general solver's time, and is too small for χ² to show.
SMOOTH_SLACK = 1e-9
#: A piece of the Earth is sampled at these Gauss nodes, which give its Legendre series.
NODES, _WEIGHTS = legendre.leggauss(6)
TO_LEGENDRE = legendre.legvander(NODES, 5) * _WEIGHTS[:, None] * (np.arange(6) + 0.5)
SHORTEST_KM = 1e-6
#: CF4 samples a cell at these shares of its length.
CF4_NODES = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6
#: The general solver's columns of a piece, after its length: where V₀, V₁, V₂ of the electrons and
#: of the neutrons start. In the Sun, then, the share of production at the far end, and the length
#: that this share stands for.
ELECTRONS, NEUTRONS, BIRTHS, SPACING = 1, 4, 7, 8
#: Levels that are good enough for a piece this long are exact.
EXACT_KM = 1e6
#: So many chords are crossed side by side, in the lanes of a CPU or the warp of a GPU. A pickled
#: Reweighter holds such groups, so another size needs a new format version.
GROUP = 32


def piece_error(length_km: Array, series: Array) -> Array:
    """Return the error that a slab solver may make in a probability on each piece, at any energy.

    A dropped term VₙPₙ adds about ½ L Vₙ jₙ(φ) to the amplitude, with jₙ ≤ ¼ for n ≥ 3.
    The gradient and the curvature are kept to first order, which leaves their square.
    """
    phases = np.abs(series) * length_km[:, None]
    return phases[:, 3:].sum(axis=1) / 8 + phases[:, 1:3].sum(axis=1) ** 2 / 16


@dataclass(frozen=True)
class Chords:
    """Paths cut into pieces, each listed against the flight: last crossed, first listed.

    Chord p owns rows offsets[p]:offsets[p + 1] of `pieces`, whose four columns are
      in the Earth: length, then V₀, V₁, V₂ of V = Σ Vₙ Pₙ(s), with Legendre Pₙ and −1 ≤ s ≤ 1;
      in the Sun: length, V at the two Gauss nodes, and the share of production at the far end.
    The general solver's pieces are like the Earth's everywhere, and have more columns.
    The slab solvers find probabilities in the precision of the pieces. All else is in doubles.
    `slack` is a phase, in radians, that the general solver may miss on each piece to save time.
    """

    offsets: Array
    pieces: Array
    slack: float = 0.0

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, which: slice | Array) -> "Chords":
        first = self.offsets[:-1][which]
        counts = self.offsets[1:][which] - first
        offsets = np.concatenate([[0], np.cumsum(counts)])
        rows = np.arange(offsets[-1]) + np.repeat(first - offsets[:-1], counts)
        return Chords(offsets, self.pieces.take(rows, axis=0), self.slack)

    @property
    def are_empty(self) -> Array:
        """Whether each chord crosses no matter."""
        return self.offsets[1:] == self.offsets[:-1]

    def rounded(self, tolerance: float) -> "Chords":
        """Return the chords in single precision, if the tolerance allows.

        They are then twice as fast, and half the size.
        """
        if tolerance < SINGLE_TOLERANCE:
            return self
        # The rounding left in a uniform piece's slope would square to denormals, which are slow.
        pieces = self.pieces.astype(np.float32)
        pieces[:, 2:][np.abs(pieces[:, 2:]) * pieces[:, :1] < 1e-9] = 0
        return Chords(self.offsets, pieces)

    def exact(self) -> "Chords":
        """Return the chords in double precision."""
        return Chords(self.offsets, self.pieces.astype(float, copy=False))

    def without_rounding_noise(self) -> "Chords":
        """Return the chords for a result that is as accurate as ours, and smooth as well.

        Single precision is accurate enough, but its rounding spoils a numerical derivative.
        """
        if self.pieces.dtype == float:
            return self
        return Chords(self.offsets, self.pieces.astype(float), SMOOTH_SLACK)

    def for_general_solver(self) -> "Chords":
        """Return the Earth's chords with columns for the neutrons, which are 0 if they had none.

        Zeros will do for the Standard Model's three flavours, on which neutrons act alike.
        """
        missing = BIRTHS - self.pieces.shape[1]
        return (
            Chords(self.offsets, np.pad(self.pieces, [(0, 0), (0, missing)])) if missing else self
        )

    def halved(self) -> "Chords":
        """Return the general solver's chords in double precision, with each piece cut in two."""
        pieces = self.pieces.astype(float).repeat(2, axis=0)
        side = np.resize([-1, 1], len(pieces))
        for start in (ELECTRONS, NEUTRONS):
            # The same parabola in a half's own s, which is the whole's 2s − side.
            v0, v1, v2 = pieces[:, start : start + 3].T
            own = v0 + side * v1 / 2, v1 / 2 + side * 0.75 * v2, v2 / 4
            pieces[:, start : start + 3] = np.column_stack(own)
        pieces[:, 0] /= 2
        return Chords(2 * self.offsets, pieces)

    def layers(self, solver: EarthSolver) -> Array:
        """Return how many layers Strang gives each chord."""
        so_far_km = np.concatenate([[0], np.cumsum(self.pieces[:, 0], dtype=float)])
        # Rounded, as the running sum's last digits depend on the chords before.
        length_km = np.diff(so_far_km[self.offsets]).round(4)
        automatic = np.ceil(length_km / LAYER_KM).clip(min=FEWEST_LAYERS)
        return np.where(self.are_empty, 0, solver.layers or automatic).astype(np.int64)

    @classmethod
    def from_counts(cls, counts: Array, pieces: Array) -> "Chords":
        """Return the chords that own these pieces, given the number of pieces in each."""
        offsets = np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
        return cls(offsets, np.ascontiguousarray(pieces, np.result_type(pieces, np.float32)))


@dataclass(frozen=True, eq=False)
class ChordGroups:
    """Chords side by side, for the kernels that give each lane a chord of its own.

    Each chord has a *slot*, and GROUP slots in a row make a group. `pieces` is (row, column, slot
    in the group), with the columns of `Chords`. Group g owns rows offsets[g]:offsets[g + 1].

    A group holds chords with about as many pieces. The shorter ones end in pieces of vacuum, which
    change no mass state's probability. A spare slot has only vacuum.
    """

    offsets: Array
    pieces: Array
    slot_of_chord: Array

    @classmethod
    def of(cls, chords: Chords) -> "ChordGroups":
        """Return these chords in groups."""
        counts = np.diff(chords.offsets)
        chord_in_slot = np.argsort(-counts, kind="stable")
        slot_of_chord = np.empty(len(chords), np.int32)
        slot_of_chord[chord_in_slot] = np.arange(len(chords))
        offsets = np.append(0, np.cumsum(counts[chord_in_slot[::GROUP]]))
        pieces = np.zeros((offsets[-1], chords.pieces.shape[1], GROUP), chords.pieces.dtype)
        pieces[:, 0] = 1  # the length of a piece of vacuum, in km
        group, lane = np.divmod(slot_of_chord, GROUP)
        rows = np.arange(len(chords.pieces)) + (offsets[group] - chords.offsets[:-1]).repeat(counts)
        pieces[rows, :, lane.repeat(counts)] = chords.pieces
        return cls(offsets, pieces, slot_of_chord)

    @property
    def slots(self) -> int:
        """The number of slots, with the spare ones."""
        return GROUP * (len(self.offsets) - 1)

    def in_slots(self, values: Array) -> Array:
        """Return a value for each slot, from one for each chord. Spare slots get the first."""
        by_slot = np.full(self.slots, values[0])
        by_slot[self.slot_of_chord] = values
        return by_slot

    def of_groups(self, which: slice) -> tuple[Array, Array]:
        """Return the offsets and the pieces of only these groups."""
        offsets = self.offsets[which.start : which.stop + 1]
        return offsets - offsets[0], self.pieces[offsets[0] : offsets[-1]]


def slots_of(groups: slice) -> slice:
    """Return the slots of these groups."""
    return slice(GROUP * groups.start, GROUP * groups.stop)


class SolarSource(NamedTuple):
    """One source's Sun, in the form from which the kernels make their mesh.

    `profiles` has two rows, on radii evenly spaced from 0 to 1: V, and the production per volume.
    A row of `rings` is a chord from the surface inwards to the far edge of the source: its impact
    parameter, where it starts and its length, all in R☉, and its share of the source.
    """

    profiles: Array
    rings: Array


class Crossings(NamedTuple):
    """Chords through the shells of a noisy Sun, each along the flight.

    `potentials` are each shell's (V_e, V_n). A piece of `chords` crosses one of the `shells`, and
    holds its length and its share of the source.
    """

    potentials: Array
    shells: Array
    chords: Chords


class EnergyBin(NamedTuple):
    """Energies that share one solar mesh: the modes that shape it, and all that use it."""

    for_mesh: Array
    modes: Array


#: No solar cell is coarser than the first level, as the cells also sample the production profile.
FIRST_LEVEL, LAST_LEVEL = 9, 26
