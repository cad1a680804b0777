"""Gathers the results of sites, or of detectors, into one table."""

import numpy as np
import xarray as xr


def _stacked(datasets: list[xr.Dataset], dim: str) -> xr.Dataset:
    """Stack the variables that have one value for each source along a new dimension."""
    rows = [each.drop_dims([name for name in each.dims if name != "source"]) for each in datasets]
    return xr.concat(rows, dim, data_vars="all", coords="all", join="exact", combine_attrs="drop")


def site_table(summaries: list[xr.Dataset]) -> xr.Dataset:
    """Return the sites' fluxes and asymmetries, against site and source."""
    return _stacked(summaries, "site")


def rate_table(rates: list[xr.Dataset]) -> xr.Dataset:
    """Return the rates against detector and source. What a detector lacks, such as SNU, is NaN."""
    return _stacked(rates, "detector")


def _by_bin_number(rates: xr.Dataset) -> xr.Dataset:
    """Detectors have their own bins, so their spectra are joined by number and not by energy."""
    if "recoil" not in rates.dims:
        return rates
    return rates.reset_coords("recoil_mev").assign_coords(recoil=np.arange(rates.sizes["recoil"]))


def side_by_side(rates: list[xr.Dataset]) -> xr.Dataset:
    """Return the detectors' results with spectra by bin number, and NaN past a last bin."""
    # The site's own result has `phase_deg`.
    plain = [_by_bin_number(each).drop_vars("phase_deg", errors="ignore") for each in rates]
    joined = xr.concat(plain, "detector", data_vars="all", coords="all", join="outer")
    if "recoil_mev" in joined:
        joined = joined.set_coords("recoil_mev")
    return joined.drop_vars("site")
