"""Makes the prior on the solar fluxes, from the solar model and the Sun's luminosity."""

import logging
from collections.abc import Collection, Mapping
from itertools import combinations

import numpy as np
import xarray as xr

from solarnu.core.errors import InputError
from solarnu.inference.likelihood.prior import FREE_ERROR, Constraint, Nuisance, NuisancePrior
from solarnu.physics.sun.sources import SOURCES

#: The heat that the Sun gains for each neutrino, and its light at 1 AU (arXiv:2311.16226).
HEAT_MEV = {
    "pp": 13.099,
    "pep": 11.920,
    "hep": 3.7355,
    "7Be": 12.552,
    "8B": 6.6305,
    "13N": 12.658,
    "15O": 12.368,
    "17F": 12.365,
}
LIGHT_MEV_CM2_S = 8.4984e11
#: The error that solar models give the luminosity. It is from memory.
LIGHT_ERROR = 0.004
log = logging.getLogger(__name__)


def luminosity_shares(fluxes_cm2_s: Mapping[str, float]) -> dict[str, float]:
    """Return the share of the Sun's light that each of the eight fluxes accounts for."""
    return {name: heat * fluxes_cm2_s[name] / LIGHT_MEV_CM2_S for name, heat in HEAT_MEV.items()}


def _error(source: str, spectrum: xr.Dataset, free: Collection[str]) -> float:
    error = FREE_ERROR if source in free else float(spectrum["total_flux_error"])
    if np.isnan(error):
        raise InputError(
            f"The solar model has no error for the flux of {source}. Give sun.flux_error, or "
            "list it in fit.free_fluxes."
        )
    return error


def flux_prior(
    spectra: Mapping[str, xr.Dataset], free: Collection[str], luminosity: bool
) -> NuisancePrior:
    """Return the prior on the fluxes, each as a ratio to the solar model's.

    A flux that is free, or the user's own, is correlated with no other.
    """
    for source in (name for name in free if spectra and name not in spectra):
        log.warning(
            "fit.free_fluxes: %s has no effect, as no experiment sees it. Your detectors see "
            "`sources`.",
            source,
        )
    nuisances = {name: Nuisance.ratio(_error(name, each, free)) for name, each in spectra.items()}
    listed = {
        name: dict(zip(SOURCES, each["flux_correlation"].values, strict=True))
        for name, each in spectra.items()
        if name not in free and each["flux_correlation"].any()
    }
    correlations = {(one, other): listed[one][other] for one, other in combinations(listed, 2)}
    fluxes_cm2_s = {name: float(each["total_flux"]) for name, each in spectra.items()}
    light = Constraint(luminosity_shares(fluxes_cm2_s), 1, LIGHT_ERROR) if luminosity else None
    return NuisancePrior(nuisances, correlations, light, fluxes_cm2_s)
