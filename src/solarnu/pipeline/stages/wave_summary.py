"""Adds a wave's part to a site's results: the Sun's numerical error, and the flux at each phase."""

import logging

import numpy as np
import xarray as xr

from solarnu.core.constants import DAY, HALVES, NIGHT, Array
from solarnu.physics.arrays import FlavourDensity, MassFractions
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.matching import asymmetry_pct, modulation_pct, over_livetime
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.stages.earth import at_site
from solarnu.pipeline.uncertainty.bands import Variables

#: The share of the flux above which the Sun's numerical error earns a warning.
LARGE_ERROR = 0.003
log = logging.getLogger(__name__)


def _error_terms_of_mean(
    pee: Array, error_terms: Array, weights: Array, is_continuum: bool
) -> Array:
    """Return the error terms (..., term, half) of P_ee (..., half, energy) over the spectrum.

    A resonance is sharp in energy. So a last term is added, which is how far the mean would move if
    it took only every second energy.
    """
    alternating = np.resize([1, -1], len(weights)) * weights * is_continuum
    of_grid = (pee - (pee @ weights)[..., None]) @ alternating
    return np.concatenate([error_terms @ weights, of_grid[..., None, :]], axis=-2)


def _remedy(error_terms: Array) -> str:
    """Return advice on the largest error (term, half). The last two are of phases and energies."""
    *of_solver, of_phases, of_grid = np.nanmax(abs(error_terms), axis=1)
    remedies = {
        "The solver is at about its finest, so quote that error": np.linalg.norm(of_solver),
        "Raise sun.wave.phases": of_phases,
        "Raise energy_points": of_grid,
    }
    return max(remedies, key=remedies.__getitem__)


def _errors(pee: Array, error_terms: Array, weights: Array, scale: Array, source: str) -> Variables:
    mean = pee @ weights
    of_mean = _error_terms_of_mean(pee, error_terms, weights, not SOURCES[source].lines)
    moved_pp = asymmetry_pct(*(mean + of_mean).T) - asymmetry_pct(mean[DAY], mean[NIGHT])
    error = np.linalg.norm(of_mean, axis=0)
    if (share := np.nanmax(error / mean)) > LARGE_ERROR:
        log.warning(
            "%s: the Sun's numerical error is %.2g %% of the flux. %s.",
            *(source, 100 * share, _remedy(of_mean)),
        )
    return {
        "pee_sun_error": (("energy",), np.nanmax(np.linalg.norm(error_terms, axis=0), axis=0)),
        "flux_sun_error": ((), np.nanmax(error * scale)),
        "adn_sun_pp": ((), np.linalg.norm(moved_pp, axis=0)),
    }


def of_wave(
    sun: xr.Dataset, flight: FlightLink, earth: xr.Dataset, weights: Array, scale: Array
) -> Variables:
    """Return what the wave adds to one source's results.

    `weights` are the energies' shares of the flux, and `scale` is each half's flux for P_ee = 1.
    These results leave out the phases between the mass states, even with coherent matching.
    """

    def arriving(shares: Array, through: FlightLink) -> FlavourDensity:
        """The shares are (..., state, energy), and all their leading axes become one of sets."""
        by_set = shares.reshape(-1, *shares.shape[-2:]).swapaxes(0, 1)
        return at_site(MassFractions(by_set), through, earth)

    source, unchanged = sun["source"].item(), FlightLink()
    (pee,) = arriving(sun["mass_fractions"].values[:, 0], flight).pee
    variables = _errors(
        pee, arriving(sun["sun_error_terms"].values, unchanged).pee, weights, scale, source
    )
    if "phase" not in sun.dims:
        return variables

    def flux_of(mean_pee: Array) -> Array:
        return over_livetime(mean_pee * scale, earth["livetime_s"].values)

    density = arriving(sun["phase_mass_fractions"].values, flight)
    pee, error_terms = density.pee, arriving(sun["phase_sun_error_terms"].values, unchanged).pee
    error_terms = error_terms.reshape(len(pee), -1, *pee.shape[1:])
    flux = flux_of(pee @ weights)
    of_flux = flux_of(_error_terms_of_mean(pee, error_terms, weights, not SOURCES[source].lines))
    of_swing = np.linalg.norm(of_flux[flux.argmax()] - of_flux[flux.argmin()])
    variables |= {
        "flux_by_phase": (("phase",), flux),
        "flux_modulation_pct": ((), modulation_pct(flux)),
        "flux_modulation_error_pct": ((), 50 * of_swing / flux.mean()),
    }
    for index, half in enumerate(HALVES):
        variables[f"phase_pee_{half}"] = ("phase", "energy"), pee[:, index]
        if density.is_whole:
            dims = "phase", "flavour", "energy"
            variables[f"phase_density_matrix_{half}"] = dims, density.elements[:, index]
        elif flight.effects:
            variables[f"phase_active_share_{half}"] = ("phase", "energy"), density.active[:, index]
    return variables


def with_phases(result: xr.Dataset) -> xr.Dataset:
    """Add `phase_deg`, if the result has a wave's phases."""
    if "phase" not in result.dims:
        return result
    count = result.sizes["phase"]
    return result.assign_coords(phase_deg=("phase", 360 * np.arange(count) / count))
