"""Fit the built-in Sun to Bahcall's tables, and rewrite its coefficients.

Run as `python tools/fit_sun.py`. The tables come from SOLARNU_DATA, or by download.
"""

import numpy as np
from coefficients import rounded, save
from scipy.optimize import least_squares

from solarnu.core.constants import Array
from solarnu.io.files.datasets import cached
from solarnu.physics.sun import profiles, shapes
from solarnu.physics.sun.sources import SOURCES
from solarnu.readers.sun import model_table, neutron_table
from solarnu.readers.sun.spectrum_table import read_spectrum


def _fit_in_core(radius_rsun: Array, terms: Array, values: Array) -> Array:
    """Least squares, weighted towards the core, which alone sets P_ee."""
    weight = np.sqrt(np.gradient(radius_rsun)) * (np.exp(-radius_rsun / 0.1) + 0.01)
    return np.linalg.lstsq(terms * weight[:, None], values * weight)[0]


def fit_density() -> Array:
    radius_rsun, electrons = model_table.bs05_electrons(cached("bs05op.dat"))
    return _fit_in_core(radius_rsun, profiles.density_terms(radius_rsun), np.log(electrons))


def fit_hydrogen() -> Array:
    radius_rsun, hydrogen = neutron_table.bs05_hydrogen(cached("bs05op.dat"))
    return _fit_in_core(radius_rsun, profiles.hydrogen_terms(radius_rsun), hydrogen)


def fit_production(source: str) -> Array:
    radius_rsun, _, made = model_table.read_solar_table(cached("bs2005opflux.dat"), source)
    start = [5, -5, 0, 0, -0.1, 3, 1.5, 0.2, 5] if source == "13N" else [3, -1, 0, 0, 0]

    def residual(coefficients: Array) -> Array:
        fitted = profiles.production_form(radius_rsun, list(coefficients))
        # The logarithm keeps the far tail down, which the other two terms cannot see.
        in_tail = np.log((fitted + 1e-6) / (made + 1e-6))
        return np.concatenate([fitted - made, 0.3 * np.cumsum(fitted - made), 0.01 * in_tail])

    with np.errstate(over="ignore", invalid="ignore"):
        return least_squares(residual, start, x_scale="jac").x


def fit_boron() -> list[Array]:
    energy_mev, tabulated = read_spectrum(cached("b8spectrum.txt"), "8B")

    def residual(coefficients: Array, shape: Array) -> Array:
        # As for counts, so that the tail above a detector's threshold is right too.
        return (shapes.boron_form(energy_mev, list(coefficients)) - shape) / np.sqrt(shape + 1e-4)

    return [least_squares(residual, [3, 1, 0, 0, 0, 0, 0], args=(shape,)).x for shape in tabulated]


if __name__ == "__main__":
    production = {source: rounded(fit_production(source)) for source in SOURCES}
    structure = {"density": rounded(fit_density()), "hydrogen": rounded(fit_hydrogen())}
    save(profiles.FITS, structure | production)
    save(shapes.FITS, [rounded(each) for each in fit_boron()])
