"""Fit the nuclear cross sections, SNO's sensitivity and Super-K's amplitude to published tables.

Run as `python tools/fit_reactions.py FOLDER`. It needs chlorinecross.dat, galliumcross.dat and
sno_sensitivity.csv from github.com/pcholanda73/solarneutrinos, nakamura2002.yaml from
github.com/mantheys/snufish, and sk_adn_vs_dm2.csv, which is Super-K's amplitude fit as Newtrinos.jl
digitised it.
"""

import sys
from pathlib import Path

import numpy as np
import yaml
from coefficients import rounded, save
from numpy.polynomial import polynomial
from scipy.optimize import least_squares, nnls

from solarnu.core.constants import Array
from solarnu.inference.likelihood.experiments import sk_i_iv, sno
from solarnu.physics.detector.breakup import LEAST_EXCESS_MEV
from solarnu.physics.detector.capture import Capture
from solarnu.physics.detector.reactions import chlorine, deuterium_cc, deuterium_nc, gallium

UNIT_CM2 = 1e-46
#: Chlorine's table starts above ⁷Be. These are Bahcall's values at that line and at pep's.
CHLORINE_LINES = [[0.8613, 2.6575], [1.442, 16.0]]


def fit_capture(capture: Capture, table: Array, start_mev: list[float]) -> list[list[float]]:
    """The ground state and a few levels, for the least relative error below 20 MeV."""
    energy_mev, sigma = table[table[:, 0] <= 20].T

    def solve(excited_mev: Array) -> tuple[Array, Array]:
        levels = [(each, 1) for each in (0, *excited_mev)]
        ratios = capture._replace(levels=levels).by_level(energy_mev)[1] / UNIT_CM2 / sigma[:, None]
        strengths = nnls(ratios, np.ones(len(sigma)))[0]
        return strengths, ratios @ strengths - 1

    excited_mev = least_squares(lambda x: solve(x)[1], start_mev, bounds=(0, 15)).x
    strengths, errors = solve(excited_mev)
    print(f"Largest error: {np.abs(errors).max():.1%}")
    rows = zip((0, *excited_mev), strengths, strict=True)
    return [rounded(np.array(row), 5) for row in rows if row[1] > 0]


def fit_breakup(q_mev: float, energy_mev: Array, sigma_cm2: Array) -> list[float]:
    some = energy_mev - q_mev >= LEAST_EXCESS_MEV
    return rounded(polynomial.polyfit(np.log(energy_mev[some] - q_mev), np.log(sigma_cm2[some]), 4))


def fit_sensitivity(table: Array) -> list[list[float]]:
    """For CC, ES of ν_e and ES of ν_μ,τ: ln of the events by day and night, weighted as counts."""
    u = sno.centred(table[:, :2].mean(axis=1))
    events = table[:, 2:].reshape(len(u), 3, 2).sum(axis=2).T
    return [
        rounded(polynomial.polyfit(u[n > 0], np.log(n[n > 0]), 6, w=np.sqrt(n[n > 0])), 6)
        for n in events
    ]


def fit_amplitude(table: Array) -> dict[str, list[float]]:
    """Of Super-K I to IV, with our sign, and its statistical error."""
    place, amplitude, lower = sk_i_iv.centred(1e-5 * table[:, 0]), table[:, 4], table[:, 5]
    return {
        "amplitude": rounded(polynomial.polyfit(place, -amplitude, 6), 4),
        "error": rounded(polynomial.polyfit(place, amplitude - lower, 2), 4),
    }


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with_lines = np.vstack([CHLORINE_LINES, np.loadtxt(folder / "chlorinecross.dat")[:, :2]])
    deuterium = yaml.safe_load((folder / "nakamura2002.yaml").read_bytes())
    grid_mev = np.array(deuterium["energy_MeV"])
    fits = {
        "chlorine": fit_capture(chlorine.CAPTURE, with_lines, [1.4, 2.8, 3.7, 4.9, 5.5, 7]),
        "gallium": fit_capture(
            gallium.CAPTURE,
            np.loadtxt(folder / "galliumcross.dat"),
            [0.5, 0.85, 1.5, 2.5, 3.5, 4.6, 6.2],
        ),
        "deuterium-cc": fit_breakup(
            deuterium_cc.BREAKUP.q_mev, grid_mev, np.array(deuterium["cc_nue_d"])
        ),
        "deuterium-nc": fit_breakup(
            deuterium_nc.BREAKUP.q_mev, grid_mev, np.array(deuterium["nc_d"])
        ),
    }
    save(chlorine.FITS, fits)
    amplitudes = np.loadtxt(folder / "sk_adn_vs_dm2.csv", delimiter=",", skiprows=3)
    save(sk_i_iv.FITS, fit_amplitude(amplitudes))
    save(
        sno.FITS,
        fit_sensitivity(np.loadtxt(folder / "sno_sensitivity.csv", delimiter=",", skiprows=3)),
    )
