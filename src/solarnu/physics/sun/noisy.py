"""This module finds what noise in the density does to the mean shares that leave the Sun.

The rates depend on the radius alone. So they are found once for each shell, and every ring crosses
the same shells.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import xarray as xr

from solarnu.core.constants import SUN_RADIUS_KM, Array
from solarnu.kernels import general as kernels
from solarnu.kernels.arguments import Chords, Crossings
from solarnu.kernels.modes import Modes
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.models.noise import EquationError, Noise
from solarnu.physics.sun.rays import potentials
from solarnu.physics.sun.rings import as_rings

RINGS, POINTS_ON_RING = 16, 4096
#: The shells for each e-fold of V, down to this share of the centre's, and the fewest in even steps
#: of V. Long cells get one of those for each radian by which matter can move their phase.
PER_E_FOLD, FAINTEST, FEWEST_EVEN = 4, 1e-3, 24

#: The next order, by Gauss and Hermite's rule, has the density off by this many times the rms. It
#: may move P_ee by so much at one energy, and by so much on average over the modes of an integral.
SWING, MOST_AT_ONE_ENERGY, MOST_ON_AVERAGE = math.sqrt(3), 0.025, 0.01


def _shell_of_radii(electrons: Array, even: int) -> Array:
    """Return the shell of each of the model's radii. A table's density need not always fall."""
    scaled = electrons / electrons.max()
    place = even * scaled + PER_E_FOLD * np.log(scaled + FAINTEST)
    so_far = np.append(0, np.cumsum(abs(np.diff(place))))
    return np.unique(so_far.astype(int), return_inverse=True)[1]


def _crossings(model: xr.Dataset, even: int) -> Crossings:
    """A rate goes roughly as V², so each length is weighted by V² over that of its shell."""
    source, profiles = as_rings(model, RINGS), potentials(model)
    electrons, per_volume = source.profiles
    shell_of = _shell_of_radii(electrons, even)
    weights = electrons**2 / np.bincount(shell_of, electrons**2)[shell_of]
    in_shells = [np.bincount(shell_of, weights * potential) for potential in profiles]
    shells, pieces = [], []
    for impact_rsun, surface_rsun, length_rsun, share in source.rings:
        step_rsun = length_rsun / POINTS_ON_RING
        along_rsun = surface_rsun - step_rsun * (np.arange(POINTS_ON_RING)[::-1] + 0.5)
        at = np.rint(np.hypot(impact_rsun, along_rsun) * (len(electrons) - 1)).astype(int)
        shell, made = shell_of[at], per_volume[at]
        length_km = SUN_RADIUS_KM * step_rsun * (electrons[at] / in_shells[0][shell]) ** 2
        # The innermost shell is crossed in two halves, as its chord may be long.
        signed_shell = np.sign(along_rsun) * (shell + 1)
        starts = np.flatnonzero(np.diff(signed_shell, prepend=0))
        shells.append(shell[starts])
        pieces.append(np.add.reduceat([length_km, share * made / made.sum()], starts, axis=1).T)
    chords = Chords.from_counts(np.array([len(each) for each in shells]), np.concatenate(pieces))
    return Crossings(np.column_stack(in_shells), np.concatenate(shells), chords)


@dataclass(frozen=True)
class NoisySun:
    """One source in a noisy Sun. `strength` is that of the matter term, with any new physics."""

    model: xr.Dataset
    strength: float = 1
    _by_shells: dict[int, Crossings] = field(default_factory=dict)

    @cached_property
    def _largest_per_km(self) -> float:
        """The matter term where the Sun is densest."""
        return potentials(self.model)[0].max() * self.strength

    def change(self, modes: Modes, noise: Noise, swing: float = 0) -> Array:
        """Return what the noise adds to the adiabatic Sun's shares, as (state, mode)."""
        radians = self._largest_per_km * noise.cell_km
        even = FEWEST_EVEN * math.ceil(max(radians / FEWEST_EVEN, 1))
        if even not in self._by_shells:
            self._by_shells[even] = _crossings(self.model, even)
        return modes.by_mass(
            kernels.noise_change(self._by_shells[even], modes, noise.rms, noise.cell_km, swing)
        )

    def checked_change(self, modes: Modes, noise: Noise, accuracy: Accuracy) -> Array:
        """Return the `change`, or raise an EquationError if the equation's next order is large.

        The limits of `sun.noise` are for the usual mixing. A narrower resonance needs less.
        """
        change = self.change(modes, noise)
        if accuracy is Accuracy.SEARCH:
            return change
        in_next_order = self.change(modes, noise, SWING * noise.rms)
        moved = abs(((in_next_order - change) * modes.in_vacuum[:, 0]).sum(axis=0))
        if accuracy is Accuracy.CURVES:
            fails = moved.max() > MOST_AT_ONE_ENERGY
        else:
            fails = moved.mean() > MOST_ON_AVERAGE
        if fails:
            raise EquationError(
                f"sun.noise: the rate equation does not hold for an rms of {noise.rms:g} in cells "
                f"of {noise.cell_km:g} km at this mixing, or with this new_physics. Its next order "
                f"moves P_ee by up to {moved.max():.2g}. Lower the rms."
            )
        return change
