"""This module lists the units and the long name of every variable that solarnu writes."""

from functools import cache

import xarray as xr

from solarnu.core.parameters import OSCILLATION, OTHER_FORMS

FLUX = "cm-2 s-1"
#: A result has these only if some neutrinos arrive sterile, or do not arrive.
ACTIVE_FLUXES = ("flux_active_day", "flux_active_night")
_BY = {"time": "time", "day": "UTC day", "local_hour": "local hour", "nadir": "nadir angle"}
_EACH_HALF = {
    "flux_{}": (FLUX, "electron-neutrino flux by {}"),
    "flux_{}_norm_error": (FLUX, "solar-model normalisation error of the flux by {}"),
    "flux_active_{}": (FLUX, "flux of the three active flavours by {}"),
    "active_share_{}": ("1", "probability to arrive as any active flavour by {}"),
    "density_matrix_{}": ("1", "density matrix of the active flavours by {}"),
    "pee_{}": ("1", "electron-neutrino survival probability by {}"),
    "spectrum_{}": (f"{FLUX} MeV-1", "electron-neutrino spectrum by {}"),
    "rate_{}": ("day-1", "event rate by {}, per day of livetime"),
    "recoil_{}": ("day-1 MeV-1", "spectrum of the observed kinetic energy by {}"),
    "{}_samples": ("1", "number of time samples with livetime by {}"),
    "{}_livetime_s": ("s", "livetime by {}"),
    "{}_inverse_square": ("1", "mean of (1 AU / distance)^2 by {}"),
}

#: Labels and times have no units of their own.
VARIABLES: dict[str, tuple[str | None, str]] = {
    **{
        name.format(half): (units, text.format(half))
        for name, (units, text) in _EACH_HALF.items()
        for half in ("day", "night")
    },
    **{f"flux_by_{by}": (FLUX, f"electron-neutrino flux by {text}") for by, text in _BY.items()},
    **{f"exposure_by_{by}_s": ("s", f"livetime by {text}") for by, text in _BY.items()},
    # Results
    "adn_flux_pct": ("percent", "night-day asymmetry of the flux"),
    "adn_osc_pct": ("percent", "night-day asymmetry of the flux, with the Sun held at 1 AU"),
    "adn_flux_curve_pct": ("percent", "night-day asymmetry of the spectrum"),
    "adn_osc_curve_pct": ("percent", "night-day asymmetry of the survival probability"),
    "adn_pct": ("percent", "night-day asymmetry of the rate"),
    "recoil_background": ("day-1 MeV-1", "spectrum of the observed energy of each background"),
    "rate_by_time": ("day-1", "event rate by time, per day of livetime"),
    "rate_snu": ("1e-36 s-1", "captures for each target atom, in solar neutrino units"),
    "adn_stat_pp": ("percent", "statistical error of the asymmetries, for the detector's exposure"),
    "adn_significance": ("1", "significance of the asymmetry at 1 AU, with the window as one bin"),
    "adn_significance_binned": ("1", "significance of the asymmetry at 1 AU, from all energy bins"),
    "adn_1au_pct": ("percent", "night-day asymmetry of the rate, with the Sun held at 1 AU"),
    "delta_earth_pp": ("percent", "asymmetry in the 3D Earth minus that in PREM"),
    "delta_earth_rock_pp": ("percent", "asymmetry in the 3D Earth minus that in PREM-rock"),
    "delta_ordering_pp": (
        "percent",
        "asymmetry in the inverted ordering minus that in the normal one",
    ),
    "delta_crust_pp": ("percent", "change in the asymmetry if the crust is 1 % denser"),
    "delta_mantle_pp": ("percent", "change in the asymmetry if the mantle is 1 % denser"),
    "adn_numerical_pp": ("percent", "numerical error of the asymmetries"),
    "adn_solver_pp": ("percent", "part of the numerical error due to the Earth solver"),
    "adn_compression_pp": ("percent", "part of the numerical error due to path compression"),
    "adn_sun_pp": ("percent", "part of the numerical error due to the Sun with its wave"),
    "pee_sun_error": ("1", "numerical error of the survival probability, due to the Sun"),
    "flux_sun_error": (FLUX, "numerical error of the fluxes, due to the Sun"),
    "flux_by_phase": (FLUX, "electron-neutrino flux at each phase of the wave"),
    "rate_by_phase": ("day-1", "event rate at each phase of the wave, per day of livetime"),
    "flux_modulation_pct": (
        "percent",
        "half the range of the flux over the phases, relative to its mean",
    ),
    "flux_modulation_error_pct": ("percent", "numerical error of the flux's modulation"),
    "rate_modulation_pct": (
        "percent",
        "half the range of the rate over the phases, relative to its mean",
    ),
    "chi2": ("1", "chi^2, profiled over the solar fluxes"),
    "pee": ("1", "electron-neutrino survival probability"),
    "active_share": ("1", "probability to arrive as any active flavour"),
    "p_to_electron": ("1", "probability that a mass state arrives as an electron neutrino"),
    "energy_share": ("1", "fraction of the source's flux at this energy; a line's branching ratio"),
    "material": (None, "name of the Earth model's layer at the detector, such as water"),
    "earth_solver": (None, "Earth solver of the central values"),
    # Axes
    "site": (None, "laboratory"),
    "detector": (None, "detector"),
    "background": (None, "background"),
    "source": (None, "solar neutrino source"),
    "latitude_deg": ("degrees_north", "geodetic latitude"),
    "longitude_deg": ("degrees_east", "longitude"),
    "elevation_m": ("m", "height above sea level"),
    "energy_mev": ("MeV", "neutrino energy"),
    "energy": ("MeV", "neutrino energy"),
    "recoil": ("MeV", "observed kinetic energy at the centre of the bin"),
    "recoil_mev": ("MeV", "observed kinetic energy at the centre of the bin"),
    "event": (None, "event"),
    "mass_state": ("1", "neutrino mass state"),
    "time": (None, "UTC time; of a bin, its start"),
    "day": (None, "start of the UTC day"),
    "local_hour": ("hour", "local mean solar time at the centre of the bin"),
    "nadir_deg": ("degree", "angle of the Sun from straight down"),
    "zenith_deg": ("degree", "angle of the Sun from straight up"),
    "distance_au": ("au", "distance from the detector to the Sun's centre"),
    "azimuth_deg": ("degree", "azimuth of the Sun, east of north"),
    "flavour": (None, "element of the flavour density matrix"),
    "phase": ("degree", "phase of the wave, from its crest"),
    "phase_deg": ("degree", "phase of the wave, from its crest"),
    "half": (None, "day or night"),
    # Simulated events, where a name means something else than above
    "event_time": (None, "UTC time of the event"),
    "event_flavour": (None, "flavour of the neutrino: e, mu or tau"),
    "event_recoil_mev": ("MeV", "true kinetic energy of the recoil"),
    "observed_mev": ("MeV", "observed kinetic energy of the recoil"),
    "cos_sun": ("1", "cosine of the true angle between the recoil and the neutrino"),
    # The ensemble
    **{
        name: (parameter.unit or "1", parameter.meaning)
        for name, parameter in (OSCILLATION | OTHER_FORMS).items()
    },
    "shape_sigma": ("1", "spectral shape, in standard deviations from the nominal one"),
    "pee_best": ("1", "P_ee of the best fit, from the ensemble's table"),
    "flavour_shift": ("1", "density matrix of the sample less that of the best fit"),
    "parameter": (None, "oscillation parameter"),
    "parameters": (None, "oscillation parameters; splittings in eV^2"),
    # The Sun
    "radius_rsun": ("1", "radius over the solar radius"),
    "electrons_mol_cm3": ("mol cm-3", "electron density"),
    "neutrons_mol_cm3": ("mol cm-3", "neutron density"),
    "production_per_rsun": ("1", "share of production per solar radius"),
    "production_per_rsun3": ("1", "share of production per cubic solar radius"),
    "shell_per_km": ("km-1", "mean matter potential of the shell"),
    "shell_share": ("1", "share of production in the shell"),
    "share": ("1", "share of the flux in this line or bin"),
    "variant": (None, "spectral shape"),
    "bin_mev": ("MeV", "width of the energy bins"),
    "total_flux": (FLUX, "flux of all flavours at 1 AU"),
    "total_flux_error": ("1", "fractional error of the total flux"),
    "mass_fractions": ("1", "share of each mass state at the solar surface"),
    "mass_coherences": ("1", "Re and Im of the elements 12, 13 and 23 of their density matrix"),
    "sun_error_terms": (
        "1",
        "changes in the mass states' shares that add up to their numerical error",
    ),
    # Geometry
    "sun_km": ("km", "geometric position of the Sun in the ITRS"),
    "ut1_minus_utc_s": ("s", "UT1 - UTC"),
    "distance_km": ("km", "distance from the detector to the Sun's centre"),
    "sigma_tan": ("radian", "angular width of the production region"),
    "cloud_width_km": ("km", "projected width of the production region"),
    "weight": ("1", "share of livetime times inverse square distance"),
    "pooled_weight": ("1", "the same, with the medoids and the check paths as one sample"),
    "is_night": (None, "whether the Sun is below the horizon"),
    "is_underground": (None, "whether the day's paths cross matter"),
    "metric": (None, "distance of the clustering"),
    "is_check": (None, "whether this is a check path and not a medoid"),
    "samples": ("1", "time samples with livetime"),
    "livetime_s": ("s", "livetime"),
    "inverse_square": ("1", "mean of (1 AU / distance)^2"),
    # The Earth
    "position": ("1", "unit vector of the mesh node"),
    "corner": ("1", "node at this vertex of the triangle"),
    "neighbour": ("1", "triangle opposite this vertex"),
    "depth_km": ("km", "depth below sea level"),
    "density_g_cm3": ("g cm-3", "mass density"),
    "radius_km": ("km", "distance from the Earth's centre"),
    "electron_fraction": ("1", "electrons per nucleon"),
    "cos_zenith": ("1", "cosine of the Sun's zenith angle, at the centre of the bin"),
    "zenith_livetime_s": ("s", "livetime in equal bins of cos(zenith), from -1 to 1"),
    "zenith_weight": ("s", "the same, times (1 AU / distance)^2"),
    "distance_weight": ("s", "the same, in 100 bands and at 129 distances from 0.98 to 1.02 AU"),
    "distance_shares": ("1", "share of the flux at each of 129 distances from 0.98 to 1.02 AU"),
    "flux_correlation": ("1", "the solar model's correlation of this flux with each source's"),
    "region": ("1", "0 crust, 1 mantle, 2 core"),
    "chord_set": ("1", "0 central, 1 check, 2 PREM, 3 PREM-rock"),
    "piece_count": ("1", "pieces of the chord"),
    "pieces": (None, "length in km, then Legendre terms 0 to 2 of each potential in 1/km"),
    "table_sky_bin": ("1", "sky bin that this table of the regeneration is for"),
    "table_per_km": ("km-1", "mean matter potential of the table's paths"),
    "first_knot": ("1", "number of the table's first knot"),
    "knot_count": ("1", "knots of the table"),
    "splines": ("km-1", "spline coefficients of the scaled regeneration of states 2 and 3"),
    "case": (None, "variation of the calculation"),
    "earth_flavours": ("1", "density matrix of the flavours that each mass state arrives as"),
    "earth_coherences": ("1", "path average of products of two mass states' amplitudes"),
}
_DERIVED = (
    ("", "", "{}"),
    ("", "_centre", "{}: midway between 16th and 84th percentiles"),
    ("", "_minus", "{}: best fit minus 16th percentile"),
    ("", "_plus", "{}: 84th percentile minus best fit"),
    ("sample_", "", "{}, for each sample"),
    ("phase_", "", "{}, at each phase of the wave"),
)
_ABOUT_CENTRE = ("adn_flux_curve_pct", "adn_osc_curve_pct")
_STANDARD_NAMES = {"latitude_deg": "latitude", "longitude_deg": "longitude", "time": "time"}


@cache
def _attributes(name: str) -> dict[str, str]:
    for prefix, suffix, form in _DERIVED:
        if (base := name.removeprefix(prefix).removesuffix(suffix)) in VARIABLES:
            units, text = VARIABLES[base]
            if base in _ABOUT_CENTRE:
                form = form.replace("best fit", "centre")
            given = {
                "long_name": form.format(text),
                "units": units,
                "standard_name": _STANDARD_NAMES.get(name),
            }
            return {key: value for key, value in given.items() if value}
    raise KeyError(f"Add the variable {name!r} to {__name__}")


def attributes(name: str) -> dict[str, str]:
    """Return the netCDF attributes of the variable with this name, as a new dictionary."""
    return dict(_attributes(name))


def describe(dataset: xr.Dataset) -> xr.Dataset:
    """Return a shallow copy of the dataset, with attributes on every variable that had none."""
    dataset = dataset.copy()
    for name, variable in dataset.variables.items():
        if "long_name" not in variable.attrs:
            variable.attrs = attributes(str(name))
        if variable.dtype.kind == "M":
            variable.attrs["units_metadata"] = "leap_seconds: none"
    return dataset
