"""At low energy, the ensemble takes the Earth's effect from the matter near the detector alone.

There an oscillation is under 20 km long. The layers just below the detector leave ripples in
the path average, finer than the knots of `regeneration` can follow. What lies further
off averages away over the sky, and on a few thousand paths it would only leave noise.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from solarnu.core.constants import Array
from solarnu.kernels.arguments import SLAB, Chords
from solarnu.physics.earth.sky_bins import SkyBin
from solarnu.physics.oscillation import modes

#: An energy is low from this k₂₁ on, which is below about 0.6 MeV.
LEAST_K21_PER_KM = 0.3
#: Jumps in density count this far from the detector. The matter then fades out, too slowly to mix.
REACH_KM, FADE_KM = 200, 5000
#: The knots' spacing in ln E, and how many of them average away the noise that is left.
LOG_STEP, SMOOTHING = 0.005, 1.5
#: Knots beyond the range, so that the smoothing does not depend on a batch's own samples.
MARGIN = 8


def is_low(best: Array, energy_mev: Array) -> Array:
    """Return whether each energy counts as low, at the best-fit parameters."""
    return modes(best[None], energy_mev)[0] > LEAST_K21_PER_KM


def near_parts(chords: Chords) -> Chords:
    """Return each chord's pieces within reach, and then one in which V falls evenly to zero."""
    pieces, counts = chords.pieces, np.diff(chords.offsets)
    chord = np.repeat(np.arange(len(chords)), counts)
    edges_km = np.append(0, np.cumsum(pieces[:, 0], dtype=float))
    origin_km = edges_km[chords.offsets[chord]]
    is_near, ends_far = edges_km[:-1] - origin_km < REACH_KM, edges_km[1:] - origin_km >= REACH_KM
    last = np.flatnonzero(is_near & ends_far)
    v_out = pieces[last, 1:].sum(axis=1)
    fades = np.column_stack([np.full(len(last), FADE_KM), v_out / 2, -v_out / 2, 0 * v_out])
    faded = np.insert(pieces[is_near], np.cumsum(is_near)[last], fades, axis=0)
    owners = np.append(chord[is_near], chord[last])
    return Chords.from_counts(np.bincount(owners, minlength=len(chords)), faded)


def _gains(sky_bin: SkyBin, sets: Array, energy_mev: Array) -> Array:
    """P(νᵢ → ν_e) less its vacuum value, of shape (3, set, energy).

    To first order in V/k₂₁ that is e₁²e₂² times a function of Δm²₂₁/E. So the first set, on a fine
    grid of energies, serves for all.
    """
    k21, _, e1, e2, _ = modes(sets, np.ones(1))
    like_mev = np.outer(k21[0] / k21, energy_mev)
    place = np.log(like_mev) / LOG_STEP
    knots = np.arange(int(place.min()) - MARGIN, int(place.max()) + MARGIN + 1)
    grid_mev = np.exp(LOG_STEP * knots)
    columns, near = modes(sets[:1], grid_mev), sky_bin._replace(chords=near_parts(sky_bin.chords))
    per_mev = (near.transfer(columns, SLAB).to_electron - columns[2:] ** 2) / grid_mev
    smooth = gaussian_filter1d(per_mev, SMOOTHING)
    strength = (e1 * e2 / (e1[0] * e2[0]))[:, None] ** 2
    return strength * like_mev * np.array([np.interp(place, knots, each) for each in smooth])


def survival(sky_bin: SkyBin, sun: Array, sets: Array, energy_mev: Array) -> Array:
    """Return P_ee (set, energy), from the shares (state, set, energy) that leave the Sun."""
    in_vacuum = modes(sets, np.ones(1))[2:, :, None] ** 2
    return (sun * (in_vacuum + _gains(sky_bin, sets, energy_mev))).sum(axis=0)
