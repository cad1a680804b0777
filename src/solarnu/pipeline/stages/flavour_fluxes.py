"""Computes a site's spectra of all three flavours, by day and by night, for the flux files."""

import logging

import numpy as np
import xarray as xr

from solarnu.core.constants import ACTIVE, HALVES, Array
from solarnu.io.formats.fluxes import FlavourFlux
from solarnu.physics.earth.general import general_transfer
from solarnu.physics.earth.sky_bins import halves
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.matching import interpolation
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.oscillation import Oscillation
from solarnu.pipeline.stages.earth import at_site
from solarnu.pipeline.stages.sun import fractions_in

#: So many of a half's paths divide the neutrinos that are not ν_e between ν_μ and ν_τ.
SPLITTING_PATHS = 500
log = logging.getLogger(__name__)


def _three_flavours(
    sun: xr.Dataset,
    earth: xr.Dataset,
    chords: xr.Dataset,
    best: Oscillation,
    flight: FlightLink,
    hamiltonian: Hamiltonian,
) -> Array:
    """Return P_ee, P_eμ and P_eτ on the table's grid, as (half, flavour, energy).

    P_ee is the table's own. The standard kernels give no more, so the general ones split the rest.
    """
    leaving, energy_mev = fractions_in(sun).of_sets([0]), sun["energy_mev"].values
    density = at_site(leaving, flight, earth)
    if density.is_whole:
        return density.elements[0, :, :ACTIVE]
    modes = hamiltonian.modes(np.array([best]), energy_mev)
    distance_shares = earth["distance_shares"].values
    at_earth = flight.arriving(leaving, sun["source"].item(), energy_mev, distance_shares)
    found = np.full((len(HALVES), ACTIVE, len(energy_mev)), np.nan)
    for half, sky_bin in enumerate(halves(chords)):
        if sky_bin.weight.any():
            few = sky_bin.thinned(SPLITTING_PATHS)
            transfer = general_transfer(few._replace(chords=few.chords.for_general_solver()), modes)
            muon, tau = transfer.applied_to(at_earth[half])[0, 1:ACTIVE]
            pee, others = density.pee[0, half], (density.active - density.pee)[0, half]
            muon_share = muon / (muon + tau).clip(min=np.finfo(float).tiny)
            found[half] = pee, muon_share * others, (1 - muon_share) * others
    return found


def flavour_fluxes(
    spectra: list[xr.Dataset],
    suns: list[xr.Dataset],
    earths: list[xr.Dataset],
    chords: xr.Dataset,
    site: str,
    best: Oscillation,
    flight: FlightLink,
    hamiltonian: Hamiltonian,
) -> list[FlavourFlux]:
    """Return each source's flux in each half, at the Sun's true distance as in the site table."""
    is_live = chords["livetime_s"].values > 0
    for name in np.array(HALVES)[~is_live]:
        log.warning("%s has no livetime by %s, so the fluxes in those files are zero.", site, name)
    fluxes = []
    for spectrum, sun, earth in zip(spectra, suns, earths, strict=True):
        source, energy_mev = spectrum["source"].item(), spectrum["energy_mev"].values
        from_grid = interpolation(energy_mev, sun["energy_mev"].values)
        at_1au = float(spectrum["total_flux"]) * spectrum["share"].values[0]
        flavours = _three_flavours(sun, earth, chords, best, flight, hamiltonian)
        for half, name in enumerate(HALVES):
            flux_cm2_s = np.zeros((ACTIVE, len(energy_mev)))
            if is_live[half]:
                unoscillated = chords["inverse_square"].values[half] * at_1au
                flux_cm2_s = unoscillated * (flavours[half] @ from_grid.T).clip(min=0)
            is_lines = bool(np.isnan(spectrum["bin_mev"]))
            fluxes.append(FlavourFlux(source, name, energy_mev, flux_cm2_s, is_lines))
    return fluxes
