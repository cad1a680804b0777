"""A detector's event rates and recoil spectra in neutrino–electron scattering."""

import numpy as np
import xarray as xr

from solarnu.constants import DAY_S, HALVES, Array
from solarnu.detector.efficiency import read_efficiency
from solarnu.detector.response import Resolution, observed_cm2
from solarnu.detector.scattering import largest_recoil_mev
from solarnu.files.user_file import File
from solarnu.flux.matching import asymmetry_pct, interpolation
from solarnu.statistics.bands import MOST_CURVE_DRAWS, banded, over_shapes


def _per_electron_s(spectrum: xr.Dataset, site: xr.Dataset, sigma_cm2: Array) -> Array:
    """Events a second at 1 AU, of shape (1 + sample, variant, half, bin)."""
    site = site.isel(energy=site["energy_mev"].notnull().values)
    pee = np.stack([site[f"pee_{half}"].values for half in HALVES])[None]
    if "sample" in site.dims:
        drawn = np.stack([site[f"sample_pee_{half}"].values for half in HALVES], axis=1)
        pee = np.concatenate([pee, drawn])
    from_grid = interpolation(spectrum["energy_mev"].values, site["energy_mev"].values)
    electron_cm2, other_cm2 = sigma_cm2
    variants = [
        share @ other_cm2 + pee @ (from_grid.T @ (share[:, None] * (electron_cm2 - other_cm2)))
        for share in spectrum["share"].values
    ]
    return float(spectrum["total_flux"]) * np.stack(variants, axis=1)


def _with_bands(
    at_1au: Array, inverse_square: Array, shape_sigma: Array, bin_mev: float
) -> xr.Dataset:
    """From events a day at 1 AU, of shape (1 + sample, variant, half, bin)."""
    total = over_shapes(at_1au.sum(axis=3), shape_sigma)
    variables = banded("adn_pct", asymmetry_pct(*(total * inverse_square).T))
    variables |= banded("adn_1au_pct", asymmetry_pct(*total.T))
    for index, half in enumerate(HALVES):
        per_mev = at_1au[:, :, index] * inverse_square[index] / bin_mev
        variables |= banded(f"rate_{half}", total[:, index] * inverse_square[index])
        variables |= banded(
            f"recoil_{half}", over_shapes(per_mev, shape_sigma, MOST_CURVE_DRAWS), ("recoil",)
        )
    return xr.Dataset(variables)


def detector_rates(
    summary: xr.Dataset,
    spectra: list[xr.Dataset],
    detector: str,
    electrons: float,
    threshold_mev: float,
    max_mev: float | None,
    bins: int,
    resolution: dict[str, float],
    efficiency: File | None = None,
) -> xr.Dataset:
    """A row for each source and, if there are several, one for their `total`."""
    smearing = Resolution(**resolution)
    top_mev = max(largest_recoil_mev(each["energy_mev"].values).max() for each in spectra)
    if max_mev is None:
        max_mev = max(top_mev + 5 * smearing.sigma_mev(top_mev), threshold_mev + 0.1)
    curve = read_efficiency(efficiency, (threshold_mev, max_mev)) if efficiency else None
    edges_mev = np.linspace(threshold_mev, max_mev, bins + 1)
    rates = {}
    for spectrum in spectra:
        source = spectrum["source"].item()
        sigma_cm2 = observed_cm2(spectrum["energy_mev"].values, edges_mev, smearing, curve)
        rates[source] = (
            DAY_S * electrons * _per_electron_s(spectrum, summary.sel(source=source), sigma_cm2)
        )
    if len(rates) > 1:
        rates["total"] = np.sum(list(rates.values()), axis=0)
    inverse_square = np.array([float(summary[f"{half}_inverse_square"]) for half in HALVES])
    shape_sigma = summary["shape_sigma"].values if "sample" in summary.dims else np.zeros(0)
    rows = [
        _with_bands(each, inverse_square, shape_sigma, edges_mev[1] - edges_mev[0])
        for each in rates.values()
    ]
    return xr.concat(rows, "source", data_vars="all").assign_coords(
        source=list(rates),
        recoil=np.arange(bins),
        recoil_mev=("recoil", (edges_mev[1:] + edges_mev[:-1]) / 2),
        detector=detector,
        site=summary["site"].item(),
    )
