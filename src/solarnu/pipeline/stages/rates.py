"""Computes a detector's event rates and spectra."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import HALVES, Array
from solarnu.io.files.axes import with_physical_axes
from solarnu.physics.arrays import FlavourDensity
from solarnu.physics.detector.counting import BACKGROUND_FILE, Background, Exposure
from solarnu.physics.detector.extra_recoils import scatterers_of
from solarnu.physics.detector.extra_scattering import ExtraScattering
from solarnu.physics.detector.folding import BEST_SHAPE, Target
from solarnu.physics.detector.link import DetectorLink
from solarnu.physics.flux.matching import asymmetry_pct, modulation_pct, over_livetime
from solarnu.pipeline.stages.rate_series import rate_by_time
from solarnu.pipeline.stages.wave_summary import with_phases
from solarnu.pipeline.uncertainty.bands import MOST_CURVE_DRAWS, Variables, banded, over_shapes
from solarnu.readers.detector.binned_background import binned_background
from solarnu.readers.detector.target import target_of

#: The results and files that only the rate against time reads. The last two are a site's livetime.
FOR_SERIES = ("ephemeris", "paths", "chords", "suns", "intervals", "cos_zenith")


def _with_samples(site: xr.Dataset, name: str) -> Array:
    """Stack the best fit, the samples and any phases of a wave. Day and night are on axis 1."""
    rows = [np.stack([site[f"{name}_{half}"].values for half in HALVES])[None]]
    for dim in filter(site.dims.__contains__, ("sample", "phase")):
        rows.append(np.stack([site[f"{dim}_{name}_{half}"].values for half in HALVES], axis=1))
    return np.concatenate(rows)


def _density_at(site: xr.Dataset) -> FlavourDensity:
    if "flavour" in site.dims:
        return FlavourDensity(_with_samples(site, "density_matrix"))
    density = FlavourDensity(_with_samples(site, "pee")[:, :, None])
    if "active_share_day" in site:
        return density.with_active_share(_with_samples(site, "active_share"))
    return density


def _at_1au(
    target: Target,
    spectrum: xr.Dataset,
    site: xr.Dataset,
    link: DetectorLink,
    scattering: ExtraScattering,
) -> Array:
    """Return the events a day at 1 AU, of shape (1 + sample + phase, variant, half, bin)."""
    site = site.isel(energy=site["energy_mev"].notnull().values)
    density, grid_mev = _density_at(site), site["energy_mev"].values
    events = target.responses(spectrum, grid_mev, link.moment_count).events(link.moments(density))
    if scattering and scatterers_of(target.reaction):
        elements = density.with_active_share().elements
        extra = target.extra_responses(spectrum, grid_mev, scattering, elements.shape[2])
        events += extra.events(elements.reshape(*elements.shape[:2], -1))
    return events


def _with_bands(target: Target, at_1au: Array, summary: xr.Dataset) -> Variables:
    livetime_s = _by_half(summary, "livetime_s")
    inverse_square = _by_half(summary, "inverse_square")
    shape_sigma = summary["shape_sigma"].values if "sample" in summary.dims else np.zeros(0)
    at_1au, at_phases = np.split(at_1au, [len(at_1au) - summary.sizes.get("phase", 0)])
    total = over_shapes(at_1au.sum(axis=3), shape_sigma)
    variables = banded("adn_pct", asymmetry_pct(*(total * inverse_square).T))
    variables |= banded("adn_1au_pct", asymmetry_pct(*total.T))
    for index, half in enumerate(HALVES):
        variables |= banded(f"rate_{half}", total[:, index] * inverse_square[index])
        if (edges_mev := target.edges_mev) is not None:
            per_mev = at_1au[:, :, index] * inverse_square[index] / (edges_mev[1] - edges_mev[0])
            draws = over_shapes(per_mev, shape_sigma, MOST_CURVE_DRAWS)
            variables |= banded(f"recoil_{half}", draws, ("recoil",))
    if target.snu_per_daily_event:
        mean = over_livetime(total * inverse_square, livetime_s)
        variables |= banded("rate_snu", target.snu_per_daily_event * mean)
    if len(at_phases):
        by_phase = over_livetime(at_phases[:, BEST_SHAPE].sum(axis=2) * inverse_square, livetime_s)
        variables["rate_by_phase"] = ("phase",), by_phase
        variables["rate_modulation_pct"] = (), modulation_pct(by_phase)
    return variables


def _by_half(summary: xr.Dataset, name: str) -> Array:
    return np.array([float(summary[f"{half}_{name}"]) for half in HALVES])


def _rows(
    target: Target,
    summary: xr.Dataset,
    spectra: list[xr.Dataset],
    link: DetectorLink,
    scattering: ExtraScattering,
) -> tuple[dict[str, xr.Dataset], Array]:
    """Return each row, and the rows' events a day at 1 AU for the best fit, as (row, half, bin).

    All the samples' events can take a gigabyte, so only one source's and the total are held.
    """
    rows, best_fits, total = {}, [], None
    for spectrum in spectra:
        source = spectrum["source"].item()
        events = _at_1au(target, spectrum, summary.sel(source=source), link, scattering)
        rows[source] = xr.Dataset(_with_bands(target, events, summary))
        best_fits.append(events[0, BEST_SHAPE].copy())
        if total is None:
            total = events
        else:
            total += events
        del events
    if total is not None and len(rows) > 1:
        rows["total"] = xr.Dataset(_with_bands(target, total, summary))
        best_fits.append(total[0, BEST_SHAPE])
    return rows, np.array(best_fits)


def _sensitivity(
    exposure: Exposure, at_1au: Array, background_per_day: Array, summary: xr.Dataset
) -> Variables:
    """Return how well the exposure measures each row's asymmetry. The last row has all events."""
    livetime_s = _by_half(summary, "livetime_s")
    inverse_square = _by_half(summary, "inverse_square")
    by_bin = at_1au * inverse_square[:, None]
    rates = by_bin.sum(axis=2)
    error_pp = exposure.asymmetry_error_pp(rates, rates[-1], livetime_s)
    in_one_bin = exposure.significance(asymmetry_pct(*at_1au.sum(axis=2).T), error_pp)
    binned = exposure.binned_significance(
        at_1au, by_bin[-1], background_per_day, livetime_s, inverse_square
    )
    return {
        "adn_stat_pp": (("source",), error_pp),
        "adn_significance": (("source",), in_one_bin),
        "adn_significance_binned": (("source",), binned),
    }


def _background_spectra(by_name: Mapping[str, Array], target: Target) -> Variables:
    """Return each background's spectrum. That of `background_per_day` goes by the key's name."""
    assert target.edges_mev is not None
    per_mev = np.array(list(by_name.values())) / np.diff(target.edges_mev)
    return {
        "background": (
            ("background",),
            np.array([name or "background_per_day" for name in by_name]),
        ),
        "recoil_background": (("background", "recoil"), per_mev),
    }


def _split(settings: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the settings that describe the target, and those for the rate against time.

    A background's file is in neither. The background names it, and it is here only to be tracked.
    """
    of_target, of_series = {}, {}
    for key, value in settings.items():
        if key in FOR_SERIES:
            of_series[key] = value
        elif not key.startswith(BACKGROUND_FILE):
            of_target[key] = value
    return of_target, of_series


def detector_rates(
    summary: xr.Dataset,
    spectra: list[xr.Dataset],
    detector: str,
    exposure: Exposure | None,
    backgrounds: Mapping[str, Mapping[str, Background]],
    link: DetectorLink,
    scattering: ExtraScattering,
    series: Mapping[str, Any] | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Return a detector's rates, spectra and asymmetries for each source, and for any `total`.

    `series` holds the settings of the rate against time, if that is wanted.
    """
    of_target, of_series = _split(settings)
    target = target_of(spectra, **of_target)
    rows, at_1au = _rows(target, summary, spectra, link, scattering)
    result = with_phases(xr.concat(list(rows.values()), "source", data_vars="all"))
    if exposure:
        background = binned_background(target, spectra, backgrounds[detector], of_target)
        exposure = exposure._replace(background_per_day=background.in_window)
        result = result.assign(_sensitivity(exposure, at_1au, background.by_bin, summary))
        if background.by_name:
            result = result.assign(_background_spectra(background.by_name, target))
    if series:
        by_time = rate_by_time(target, spectra, link, scattering, **series, **of_series)
        result = result.assign(by_time)
    if (edges_mev := target.edges_mev) is not None:
        result.coords["recoil_mev"] = "recoil", (edges_mev[1:] + edges_mev[:-1]) / 2
    return with_physical_axes(result).assign_coords(
        source=list(rows), detector=detector, site=summary["site"].item()
    )
