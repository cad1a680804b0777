"""Computes one site's fluxes, asymmetries and curves, with their bands, for every source."""

import logging
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from solarnu.core.constants import DAY, HALVES, NIGHT, Array
from solarnu.core.progress import slices
from solarnu.io.files.axes import with_physical_axes
from solarnu.physics.arrays import FLAVOUR_ELEMENTS, FlavourDensity
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.matching import asymmetry_pct, grid_shares, interpolation
from solarnu.physics.geometry.place import Place
from solarnu.pipeline.stages.earth import at_site
from solarnu.pipeline.stages.sun import fractions_in
from solarnu.pipeline.stages.wave_summary import of_wave, with_phases
from solarnu.pipeline.uncertainty.bands import (
    MOST_CURVE_DRAWS,
    Variables,
    banded,
    banded_about_centre,
    banded_total,
    over_shapes,
)

#: The share of the parametric band above which the numerical error earns a warning.
NUMERICAL_SHARE = 0.2
ENERGIES_AT_ONCE = 500
log = logging.getLogger(__name__)


def _shifts(
    sun: xr.Dataset, flight: FlightLink, earth: xr.Dataset, shares: Array
) -> dict[str, float]:
    """Return the differences between the Earth's cases, in percentage points of the asymmetry."""

    def adn(case: str, parameter_set: int = 0) -> float:
        if case not in earth["case"]:
            return np.nan
        (pee,) = at_site(fractions_in(sun).of_sets([parameter_set]), flight, earth, case).pee
        return float(asymmetry_pct(*(earth["inverse_square"].values * (pee @ shares))))

    reference, even, odd = adn("shift reference"), adn("check even"), adn("check odd")
    normal_first = np.sign(sun["parameters"].sel(parameter="dm2_32").values[0])
    solver_pp = abs(adn("central") - adn("other solver"))
    # Half the gap between the two sets of check paths is the noise of their mean.
    compression_pp = abs(adn("slab") - (even + odd) / 2) + abs(even - odd) / 2
    return {
        "delta_earth_pp": reference - adn("prem"),
        "delta_earth_rock_pp": reference - adn("prem-rock"),
        "delta_ordering_pp": normal_first * (adn("other ordering", 1) - reference),
        "delta_crust_pp": adn("denser crust") - reference,
        "delta_mantle_pp": adn("denser mantle") - reference,
        "adn_numerical_pp": solver_pp + compression_pp,
        "adn_solver_pp": solver_pp,
        "adn_compression_pp": compression_pp,
    }


def _totals(scale: Array) -> dict[str, Callable[[Array], Array]]:
    """Return each total as a function of the spectrum-weighted P_ee, of shape (draw, half)."""
    return {
        "flux_day": lambda pee: pee[:, DAY] * scale[DAY],
        "flux_night": lambda pee: pee[:, NIGHT] * scale[NIGHT],
        "adn_flux_pct": lambda pee: asymmetry_pct(*(pee * scale).T),
        "adn_osc_pct": lambda pee: asymmetry_pct(*pee.T),
    }


def _noise_of_best(best: Array, ensembles: list[xr.Dataset]) -> Array:
    """Return the noise that the compressed paths leave in the best fit's P_ee.

    A sample is the best fit plus its shift, and so carries that noise too. The ensemble's table
    shows the noise if it has the same energies. Otherwise this is zero.
    """
    if ensembles and "pee_best" in ensembles[0] and ensembles[0]["pee_best"].shape == best.shape:
        return best - ensembles[0]["pee_best"].values
    return np.zeros_like(best)


def _curves(
    pee: Array, noise: Array, scale: Array, density: Array, shape_sigma: Array
) -> Variables:
    """Return the curves, from P_ee (1 + sample, half, energy) and the spectra per MeV."""
    dims, flux = ("energy",), pee * scale[:, None]
    quiet = np.concatenate([pee[:1], pee[1:] - noise])
    curves: Variables = {}
    for name, by_half in (
        ("adn_flux_curve_pct", quiet * scale[:, None]),
        ("adn_osc_curve_pct", quiet),
    ):
        curves |= banded_about_centre(name, asymmetry_pct(by_half[:, DAY], by_half[:, NIGHT]), dims)
    for index, half in enumerate(HALVES):
        draws = over_shapes(flux[:, index, None] * density, shape_sigma, MOST_CURVE_DRAWS)
        curves |= banded(f"pee_{half}", pee[:, index], dims)
        curves |= banded(f"spectrum_{half}", draws, dims)
    return curves


def _with_samples(
    best: FlavourDensity, energy_mev: Array, ensembles: list[xr.Dataset]
) -> FlavourDensity:
    """Return the flavours of the best fit, and then of each sample."""
    if not ensembles:
        return best
    shift = np.concatenate([batch["flavour_shift"].values for batch in ensembles])
    onto_grid = interpolation(energy_mev, ensembles[0]["energy_mev"].values)
    moved = (shift.reshape(-1, shift.shape[-1]) @ onto_grid.T).reshape(*shift.shape[:-1], -1)
    return FlavourDensity(np.concatenate([best.elements, best.elements + moved]))


def _by_half(name: str, values: Array, dims: tuple[str, ...]) -> Variables:
    """Return the best fit's and the samples' variables, from values (1 + sample, half, ...)."""
    variables = Variables()
    for index, half in enumerate(HALVES):
        variables[f"{name}_{half}"] = dims, values[0, index]
        if len(values) > 1:
            variables[f"sample_{name}_{half}"] = ("sample", *dims), values[1:, index]
    return variables


def _of_flavours(
    density: FlavourDensity, loses_neutrinos: bool, shares: Array, scale: Array, shape_sigma: Array
) -> Variables:
    """Return what rates need beside P_ee, and the active fluxes if any neutrinos are lost."""
    variables = Variables()
    if density.is_whole:
        variables |= _by_half("density_matrix", density.elements, ("flavour", "energy"))
        variables["flavour"] = ("flavour",), np.array(FLAVOUR_ELEMENTS)
    elif loses_neutrinos:
        variables |= _by_half("active_share", density.active, ("energy",))
    if loses_neutrinos:
        mean_active = np.einsum("she,ve->svh", density.active, shares)
        for half in HALVES:
            total = _totals(scale)[f"flux_{half}"]
            variables |= banded_total(f"flux_active_{half}", total, mean_active, shape_sigma)
    return variables


def _source_summary(
    spectrum: xr.Dataset,
    sun: xr.Dataset,
    earth: xr.Dataset,
    ensembles: list[xr.Dataset],
    shape_sigma: Array,
    flight: FlightLink,
    loses_neutrinos: bool,
) -> xr.Dataset:
    energy_mev = sun["energy_mev"].values
    shares = grid_shares(spectrum, energy_mev)
    scale = float(spectrum["total_flux"]) * earth["inverse_square"].values
    best = at_site(fractions_in(sun).of_sets([0]), flight, earth)
    density = _with_samples(best, energy_mev, ensembles)
    pee, with_wave = density.pee, Variables()
    of_new_physics = _of_flavours(density, loses_neutrinos, shares, scale, shape_sigma)
    if "sun_error_terms" in sun:
        with_wave = of_wave(sun, flight, earth, shares[0], scale)

    mean_pee = np.einsum("she,ve->svh", pee, shares)
    variables: Variables = {"energy_share": (("energy",), shares[0])}
    for name, total in _totals(scale).items():
        variables |= banded_total(name, total, mean_pee, shape_sigma)
    if ensembles:
        own = {name: total(mean_pee[1:, 0]) for name, total in _totals(scale).items()}
        own |= {"pee_day": pee[1:, DAY], "pee_night": pee[1:, NIGHT]}
        variables |= {f"sample_{k}": (("sample", "energy")[: v.ndim], v) for k, v in own.items()}

    per_mev = spectrum["share"].values / float(spectrum["bin_mev"])
    density = per_mev @ interpolation(energy_mev, spectrum["energy_mev"].values).T
    noise = _noise_of_best(pee[0], ensembles)
    curves = [
        xr.Dataset(_curves(pee[..., some], noise[:, some], scale, density[:, some], shape_sigma))
        for some in slices(len(energy_mev), ENERGIES_AT_ONCE)
    ]
    labels = {
        "total_flux": float(spectrum["total_flux"]),
        "earth_solver": earth["earth_solver"].item(),
    }
    shifts = _shifts(sun, flight, earth, shares[0])
    leaving = fractions_in(sun).shares[:, 0]
    result = (
        xr.concat(curves, "energy")
        .assign(variables | shifts | labels | of_new_physics | with_wave)
        .assign(mass_fractions=(("mass_state", "energy"), leaving))
        .assign_coords(energy_mev=("energy", energy_mev), source=spectrum["source"].item())
        .assign_coords(mass_state=np.arange(1, len(leaving) + 1, dtype=np.int32))
    )
    if with_wave:
        result["adn_numerical_pp"] += result["adn_sun_pp"]
    return result


def _warn_of_numerical_error(result: xr.Dataset) -> None:
    band_pp = float(result["adn_osc_pct_minus"] + result["adn_osc_pct_plus"]) / 2
    if (error_pp := float(result["adn_numerical_pp"])) > NUMERICAL_SHARE * band_pp > 0:
        solver = result["adn_solver_pp"] > result["adn_compression_pp"]
        of_solver = "earth.layers"
        if result["earth_solver"] == "general":
            of_solver = "the precision, with a lower earth.tolerance"
        advice = of_solver if solver else "compression.paths and compression.check_paths"
        if result.get("adn_sun_pp", 0) > error_pp / 2:
            advice = "the Sun's precision: energy_points, sun.wave.phases, or a lower sun.tolerance"
        log.warning(
            "%s: the asymmetry's numerical error, %.2g pp, is over a fifth of its band, %.2g pp. "
            "Raise %s.",
            *(result["source"].item(), error_pp, band_pp, advice),
        )


def site_summary(
    site: str,
    place: Place,
    spectra: list[xr.Dataset],
    suns: list[xr.Dataset],
    earths: list[xr.Dataset],
    flight: FlightLink,
    loses_neutrinos: bool,
    flux_normalisation: bool,
    samples: xr.Dataset | None = None,
    ensembles: Sequence[xr.Dataset] = (),
) -> xr.Dataset:
    """Return a site's fluxes, asymmetries and curves, with their bands, for every source.

    Sources have their own grids, so `energy_mev` is (source, energy), and NaN past the last line.
    """
    shape_sigma = samples["shape_sigma"].values if samples else np.zeros(0)
    results = []
    for spectrum, sun, earth in zip(spectra, suns, earths, strict=True):
        own = [each for each in ensembles if each["source"].item() == spectrum["source"].item()]
        result = _source_summary(spectrum, sun, earth, own, shape_sigma, flight, loses_neutrinos)
        _warn_of_numerical_error(result)
        if flux_normalisation:
            error = float(spectrum["total_flux_error"])
            result = result.assign(
                {f"flux_{h}_norm_error": error * result[f"flux_{h}"] for h in HALVES}
            )
            if np.isnan(error):
                log.warning("This solar model comes with no flux errors. Give sun.flux_error.")
        results.append(result.assign_coords(energy=np.arange(result.sizes["energy"])))
    summary = xr.concat(results, "source", data_vars="all", coords="all", join="outer")
    of_site = {"material": earths[0]["material"].item()}
    for index, half in enumerate(HALVES):
        for name in ("samples", "livetime_s", "inverse_square"):
            of_site[f"{half}_{name}"] = earths[0][name].values[index]
    return (
        with_physical_axes(with_phases(summary))
        .assign({**of_site, **(samples.data_vars if samples else {})})
        .assign_coords(site=site, **place._asdict())
    )
