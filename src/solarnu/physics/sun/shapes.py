"""The built-in spectra are allowed β⁺ shapes, and our fit to ⁸B's by tools/fit_sun.py."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyval

from solarnu.core.constants import ELECTRON_MASS_MEV, FINE_STRUCTURE, Array
from solarnu.physics.sun.sources import SOURCES

FITS = Path(__file__).with_name("shape_fits.json")
BORON_END_MEV = 16.6
_DAUGHTER_CHARGE = {"pp": 1, "hep": 2, "13N": 6, "15O": 7, "17F": 8}


def allowed_shape(energy_mev: Array, end_mev: float, charge: int) -> Array:
    """Return E² p W F: the phase space of a β⁺ decay, with the positron's Coulomb repulsion."""
    kinetic_mev = (end_mev - energy_mev).clip(min=1e-6)
    total_mev = kinetic_mev + ELECTRON_MASS_MEV
    momentum_mev = np.sqrt(kinetic_mev * (kinetic_mev + 2 * ELECTRON_MASS_MEV))
    sommerfeld = 2 * np.pi * charge * FINE_STRUCTURE * total_mev / momentum_mev
    fermi = sommerfeld / np.expm1(sommerfeld)
    return energy_mev**2 * momentum_mev * total_mev * fermi * (energy_mev < end_mev)


def boron_form(energy_mev: Array, coefficients: Sequence[float]) -> Array:
    """Return x² (1 − x)ᵃ exp(polynomial). ⁸B decays to a broad state, so no one β shape fits."""
    x = (energy_mev / BORON_END_MEV).clip(max=1 - 1e-9)
    return x**2 * (1 - x) ** coefficients[0] * np.exp(polyval(x, coefficients[1:]))


def builtin_shapes(energy_mev: Array, source: str) -> Array:
    """Return the best, +3σ and −3σ shapes, not normalised. They differ for ⁸B alone."""
    if source == "8B":
        return np.array([boron_form(energy_mev, each) for each in json.loads(FITS.read_bytes())])
    return np.tile(
        allowed_shape(energy_mev, SOURCES[source].top_mev, _DAUGHTER_CHARGE[source]), (3, 1)
    )
