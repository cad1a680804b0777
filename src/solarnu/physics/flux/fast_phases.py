"""This module keeps the heavy states' phases in the Earth from rippling through a fit's χ².

On a chord, ν₃ gains thousands of radians against ν₁ and ν₂, and a heavy ν₄ gains more. A detector
sees only the mean over that phase. A table has a finite number of paths and energies, so a trace
of the phase is left in it. The trace is tiny, but it turns over whenever a mass splitting changes
by a thousandth. A minimiser then takes it for the curvature of χ².

So the table gives each heavy state a wavenumber that is a fixed multiple of k₂₁, and its phase
stays put. The matter term Mᵢⱼ between two states is scaled as their gap kᵢ − kⱼ is. That keeps
their mixing angle in matter, Mᵢⱼ/(kᵢ − kⱼ), and with it the mean over the phase.

Only a level's shift of second order, Mᵢⱼ²/(kᵢ − kⱼ), is changed. For an ε near 1, that moves the
regeneration by up to 0.2 % of itself, which is less than the noise of the paths.
"""

from dataclasses import replace

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.kernels.modes import Modes

#: |k₃₁|/k₂₁ and |k₄₁|/k₂₁ in the table. The first is near its true value. Neither is a simple
#: fraction, so that no two phases turn in step.
THIRD_RATIO, FOURTH_RATIO = 32.93, 19.37
#: A gap in Δm² above this, in eV², is far larger than the Earth's matter term at any solar energy.
WIDE_GAP_EV2 = 2.5e-4
#: Below this Δm²₂₁, in eV², even the multiples of k₂₁ above are not large beside the matter term.
LEAST_DM2_21 = 5e-6


def _fixed_ratios(splittings: Array) -> Array:
    """Return the kᵢ/k₂₁ that the table takes, for one set's Δm²ᵢ₁."""
    _, dm2_21, dm2_31 = splittings[:ACTIVE]
    ratios = splittings / dm2_21
    if dm2_21 < LEAST_DM2_21:
        return ratios
    ratios[2] = np.copysign(THIRD_RATIO, dm2_31)
    if len(splittings) > ACTIVE:
        dm2_41 = splittings[ACTIVE]
        is_near_first, is_near_second, is_near_third = (
            abs(dm2_41 - splittings[:ACTIVE]) < WIDE_GAP_EV2
        )
        if is_near_third:  # the pair keeps its own gap
            ratios[ACTIVE] = ratios[2] + (dm2_41 - dm2_31) / dm2_21
        elif not (is_near_first or is_near_second):
            ratios[ACTIVE] = np.copysign(FOURTH_RATIO, dm2_41)
    return ratios


def _gaps(ratios: Array) -> Array:
    return ratios[:, :, None] - ratios[:, None, :]


def with_fixed_fast_phases(modes: Modes, splittings: Array) -> Modes:
    """Return the modes that the table takes. `splittings` are their Δm²ᵢ₁, as (set, state)."""
    true_ratios = splittings / splittings[:, 1:2]
    fixed_ratios = np.array([_fixed_ratios(each) for each in splittings])
    true_gaps = _gaps(true_ratios)
    scale = np.divide(
        _gaps(fixed_ratios), true_gaps, out=np.ones_like(true_gaps), where=true_gaps != 0
    )
    k21 = modes.wavenumbers[1]
    wavenumbers = fixed_ratios[modes.set_of_mode].T * k21
    return replace(modes, wavenumbers=wavenumbers, matter=modes.matter * scale[:, None])
