"""This module tests whether the Sun is adiabatic with new physics, from the gaps between levels.

The chance of a jump is about exp(−π gap² / 2 slope), where the slope is how fast matter can move
two levels apart. Between the radii that are tried, a gap cannot close by more than matter moves it
(Weyl's inequality). So no crossing is missed, however narrow.

Where the test fails, two jumps on one ray interfere, and the central values double their rings
until P_ee settles. That may take thousands of rings. The samples and the fit keep to `sun.rings`.
"""

from typing import NamedTuple

import numpy as np

from solarnu.core.constants import SUN_RADIUS_KM, Array
from solarnu.kernels.general import eigensystem
from solarnu.kernels.modes import Modes
from solarnu.physics.hamiltonian import Hamiltonian

#: The least gap²/slope that counts as safe. A jump is then out of the question, and a birth right
#: at the narrowest place errs by 5e-5.
LEAST_RATIO = 100
#: The radii that are tried. Between two of them ln V changes by the same amount, down to a
#: potential that is this share of the centre's.
STOPS, FAINTEST = 64, 1e-3


class Stretches(NamedTuple):
    """The Sun, cut into stretches of radius for the test of the gaps.

    `potentials` are (V_e, V_n) at the stretches' ends. For each stretch, `moves` is how far matter
    can change a gap in all, and `slopes` how fast at most.
    """

    potentials: Array
    moves: Array
    slopes: Array

    def cannot_close(self, in_vacuum: Array) -> Array:
        """Return whether each gap in vacuum is too wide for all the matter, as at low energies."""
        return in_vacuum - 2 * self.moves.sum() > np.sqrt(LEAST_RATIO * self.slopes.max())

    def stay_wide(self, gaps: Array) -> Array:
        """Return whether each mode is safely adiabatic, from its least gaps (potential, mode)."""
        needed = np.sqrt(LEAST_RATIO * self.slopes)
        # The narrowest gap of a stretch is at least half of: the gaps at its ends, less the move.
        return (gaps[1:] + gaps[:-1] > (2 * needed + self.moves)[:, None]).all(axis=0)

    def are_adiabatic(self, modes: Modes) -> Array:
        """Return whether each mode is safely adiabatic.

        The last stretch ends in vacuum, which the gaps there must follow.
        """
        is_safe = self.cannot_close(np.diff(np.sort(modes.wavenumbers, axis=0), axis=0).min(axis=0))
        if not is_safe.all():
            levels, _ = eigensystem(self.potentials, modes.take(~is_safe))
            is_safe[~is_safe] = self.stay_wide(np.diff(levels, axis=1).min(axis=1))
        return is_safe


class Stops(NamedTuple):
    """The radii at which the gaps are tried, which do not depend on the Hamiltonian.

    `potentials` are (V_e, V_n) at each. `steps` are |δV_e| and |δV_n| between all of the model's
    radii, and `starts` says at which of those steps each stretch starts.
    """

    potentials: Array
    steps: Array
    starts: Array

    @classmethod
    def of(cls, potentials: Array) -> "Stops":
        """Return the stops, given V_e and V_n on even radii from the centre to the surface."""
        steps, faint = abs(np.diff(potentials)), FAINTEST * potentials[0].max()
        so_far = np.append(0, np.cumsum(abs(np.diff(np.log(potentials[0] + faint)))))
        starts = np.unique(np.searchsorted(so_far, np.arange(STOPS) * so_far[-1] / STOPS))
        starts = starts[starts < steps.shape[1]]
        return cls(potentials[:, [*starts, -1]].T.copy(), steps, starts)

    def stretches(self, hamiltonian: Hamiltonian) -> Stretches:
        """Return the stretches between the stops, under this Hamiltonian."""
        moves = np.ptp(np.linalg.eigvalsh(hamiltonian.matter), axis=1) @ self.steps
        return Stretches(
            self.potentials,
            np.add.reduceat(moves, self.starts),
            np.maximum.reduceat(moves, self.starts) / (SUN_RADIUS_KM / len(moves)),
        )
