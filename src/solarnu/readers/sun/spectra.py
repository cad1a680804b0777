"""This module makes a source's spectrum, built in or from a table, and gives it its total flux."""

import logging

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.io.tables.table import read_table
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.sun.shapes import builtin_shapes
from solarnu.physics.sun.sources import SOURCES
from solarnu.readers.sun.spectrum_table import read_spectrum

FINE_POINTS = 1600
VARIANTS = ("best", "plus_3sigma", "minus_3sigma")
log = logging.getLogger(__name__)


def _shares(source: str, table: File | None) -> tuple[Array, Array]:
    top_mev, lines = SOURCES[source]
    if lines:
        energy_mev, branching = np.array(lines).T
        return energy_mev, np.tile(branching, (3, 1))
    energy_mev = (np.arange(FINE_POINTS) + 0.5) * top_mev / FINE_POINTS
    if table is None:
        return energy_mev, builtin_shapes(energy_mev, source)
    at_mev, shapes = read_spectrum(table, source)
    return energy_mev, np.array([np.interp(energy_mev, at_mev, s, left=0, right=0) for s in shapes])


def spectrum(
    source: str,
    flux_cm2_s: float | None,
    flux_error: float | None,
    table: File | None = None,
    fluxes: File | None = None,
    guessed_flux: bool = False,
    is_models_flux: bool = True,
) -> xr.Dataset:
    """Return a source's total flux, and its shares at the lines or in fine bins, which sum to 1.

    B23's file of `fluxes` supplies a flux or an error that is None. That file's correlations hold
    only for a flux and an error that are the model's.
    """
    if guessed_flux:
        log.warning(
            "The solar model's file has no total fluxes, so that of %s is B16-GS98's. "
            "Give sun.flux_cm2_s, or confirm with sun.fluxes: B16-GS98.",
            source,
        )
    correlations = np.zeros(len(SOURCES))
    if fluxes:
        listed = read_table(UserFile.of(fluxes).path, width=9).numbers(list(SOURCES).index(source))
        flux_cm2_s = listed[0] if flux_cm2_s is None else flux_cm2_s
        flux_error = listed[1] if flux_error is None else flux_error
        if is_models_flux and len(listed) == 2 + len(SOURCES):
            correlations = listed[2:]
    energy_mev, shares = _shares(source, table)
    return xr.Dataset(
        {
            "share": (("variant", "energy_mev"), shares / shares.sum(axis=1, keepdims=True)),
            "bin_mev": np.nan if SOURCES[source].lines else energy_mev[1] - energy_mev[0],
            "total_flux": flux_cm2_s,
            "total_flux_error": np.nan if flux_error is None else flux_error,
            "flux_correlation": ("other_source", correlations),
        },
        {"energy_mev": energy_mev, "variant": list(VARIANTS), "source": source},
    )
