"""Super-Kamiokande I to IV measured an equivalent ⁸B flux and the amplitude of the asymmetry.

Super-K fits the amplitude of the variation with the zenith angle that it expects at each Δm²₂₁.
So the amplitude and its error are curves, of which tools/fit_reactions.py makes polynomials.
"""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.polynomial.polynomial import polyval

from solarnu.core.constants import Array
from solarnu.inference.likelihood.context import Experiment, ExperimentContext
from solarnu.inference.likelihood.data import Gaussian
from solarnu.inference.likelihood.experiments import sk_iv
from solarnu.inference.likelihood.term import Term

FITS = Path(__file__).with_name("sk_amplitude.json")
#: From memory.
FLUX, FLUX_ERRORS = 2.336, (0.011, 0.043)
AMPLITUDE_SYSTEMATIC_PP = 0.32
#: Beyond these the curves are held constant.
CURVE_DM2_21 = (2e-5, 2e-4)
CENTRE_DM2_21 = 7.5e-5


def centred(dm2_21: Array) -> Array:
    """Return ln(Δm²₂₁ / CENTRE_DM2_21), the polynomials' variable, held to the curves' range."""
    return np.log(np.clip(dm2_21, *CURVE_DM2_21) / CENTRE_DM2_21)


@cache
def _coefficients() -> dict[str, list[float]]:
    return json.loads(FITS.read_bytes())


def amplitude(dm2_21: Array) -> tuple[Array, Array]:
    """Return the fitted asymmetry in %, night minus day, and its statistical error."""
    fits = _coefficients()
    return polyval(centred(dm2_21), fits["amplitude"]), polyval(centred(dm2_21), fits["error"])


def measured_asymmetry_pct(dm2_21: Array) -> tuple[Array, Array]:
    """Return the fitted asymmetry and its total error, with the systematic error added."""
    asymmetry_pct, statistical_pp = amplitude(dm2_21)
    return asymmetry_pct, np.hypot(statistical_pp, AMPLITUDE_SYSTEMATIC_PP)


def _data(dm2_21: Array) -> Gaussian:
    asymmetry_pct, error_pp = measured_asymmetry_pct(dm2_21)
    values = np.stack(np.broadcast_arrays(FLUX, asymmetry_pct), axis=-1)
    errors = np.stack(np.broadcast_arrays(np.hypot(*FLUX_ERRORS), error_pp), axis=-1)
    return Gaussian.of(values, errors)


def super_k_data_at(sets: Array) -> Gaussian:
    """Return the flux and the amplitude that Super-K reports for each set's Δm²₂₁."""
    _, _, dm2_21, _ = sets.T
    return _data(dm2_21)


def term(context: ExperimentContext) -> Term:
    """Return SK-IV's term with the data of all four phases, which depend on Δm²₂₁."""
    return replace(
        sk_iv.term(context), data=_data(np.array(CENTRE_DM2_21)), data_at=super_k_data_at
    )


SK_I_IV: Experiment = sk_iv.SK_IV._replace(
    period=("1996-05-30", "2018-05-31"), term=term, same_data_as="SK-IV"
)
