"""The built-in Sun's density, hydrogen and production are fits to BS05(OP), by tools/fit_sun.py."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyval

from solarnu.core.constants import Array

FITS = Path(__file__).with_name("profile_fits.json")
PRODUCTION_EDGE_RSUN = 0.5


def density_terms(radius_rsun: Array) -> Array:
    """Return the terms of ln n_e: a series that is flat at the centre, and the surface's plunge."""
    u = np.log1p((10 * radius_rsun) ** 2) / 4
    return np.stack([*(u**n for n in range(8)), np.log(1.001 - radius_rsun**2)], axis=-1)


def production_form(radius_rsun: Array, coefficients: Sequence[float]) -> Array:
    """Return the production per radius: r² exp(quintic), and a lopsided shell from further terms.

    ¹³N needs the shell, which is where fresh ¹²C burns.
    """
    x = 10 * radius_rsun
    emissivity = np.exp(coefficients[0] + x**2 * polyval(x, coefficients[1:5]))
    if len(coefficients) > 5:
        height, centre, width, fall = coefficients[5:]
        emissivity += height * np.exp(-fall * (x - centre) - np.exp((centre - x) / width))
    return x**2 * emissivity * (radius_rsun <= PRODUCTION_EDGE_RSUN)


def electrons_mol_cm3(radius_rsun: Array) -> Array:
    """Return the built-in Sun's electron density at these radii."""
    return np.exp(density_terms(radius_rsun) @ json.loads(FITS.read_bytes())["density"])


def hydrogen_terms(radius_rsun: Array) -> Array:
    """Return the terms of the hydrogen fraction X: the burnt core, and the settled envelope."""
    u = 1 / (1 + (10 * radius_rsun) ** 2)
    return np.stack([u**n for n in range(6)], axis=-1)


def neutrons_per_electron(hydrogen: Array) -> Array:
    """Return n_n/n_e for a hydrogen mass fraction. The rest has as many neutrons as protons."""
    return (1 - hydrogen) / (1 + hydrogen)


def hydrogen_fraction(radius_rsun: Array) -> Array:
    """Return the built-in Sun's mass fraction of hydrogen at these radii."""
    return hydrogen_terms(radius_rsun) @ json.loads(FITS.read_bytes())["hydrogen"]


def production(radius_rsun: Array, source: str) -> Array:
    """Return a source's production per unit radius in the built-in Sun, up to a factor."""
    inside = radius_rsun.clip(max=PRODUCTION_EDGE_RSUN + 1e-9)
    return production_form(inside, json.loads(FITS.read_bytes())[source])
