"""Draws one site's figures."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from solarnu.core.constants import DAY_S
from solarnu.kernels.arguments import SLAB
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.matter import Matter
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.link import EarthLink
from solarnu.physics.flux.matching import interpolation
from solarnu.physics.geometry.place import Place
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.figures.labels import FLUX_UNITS, source_name
from solarnu.pipeline.figures.style import (
    BLUE,
    COLOURS,
    LINES,
    ORANGE,
    new_figure,
    say_if_empty,
    styled,
)

CHORD_NADIR_DEG = 25.0
#: A PDF has more dots than this as one image, or it would be large and slow to open.
MOST_VECTOR_DOTS = 5000
_ENERGY = "Neutrino energy (MeV)"
_MODEL_NAMES = {"hybrid": "3D", "prem": "PREM", "prem-rock": "PREM-rock", "table": "Your table"}


def _title(site: xr.Dataset, what: str) -> str:
    return f"{site['site'].item()}, {source_name(site['source'].item())}: {what}"


def _curve(axes: Axes, site: xr.Dataset, name: str, label: str, second: bool) -> None:
    energy_mev, best, colour = site["energy_mev"], site[name], ORANGE if second else BLUE
    marker = "o" if SOURCES[site["source"].item()].lines else ""
    line = "" if marker else LINES[second]
    axes.plot(energy_mev, best, color=colour, ls=line, marker=marker, label=label)
    if not marker:
        centre = site.get(f"{name}_centre", best)
        low, high = centre - site[f"{name}_minus"], centre + site[f"{name}_plus"]
        axes.fill_between(energy_mev, low, high, color=colour, alpha=0.25, lw=0)
    axes.set_xlabel(_ENERGY)
    axes.legend()


def spectra(site: xr.Dataset) -> Figure:
    """Draw the ν_e spectrum by day and by night, or P_ee for lines, which have none per MeV."""
    lines = SOURCES[site["source"].item()].lines
    figure, axes = new_figure(_title(site, "electron neutrinos by day and by night"))
    for second, half in enumerate(("night", "day")):
        _curve(axes, site, f"{'pee' if lines else 'spectrum'}_{half}", half.title(), bool(second))
    axes.set_ylabel("Survival probability" if lines else f"Flux ({FLUX_UNITS} MeV⁻¹)")
    return figure


def asymmetry(site: xr.Dataset) -> Figure:
    """Draw the night–day asymmetry against energy, with and without the orbit's part."""
    figure, axes = new_figure(_title(site, "night–day asymmetry"))
    _curve(axes, site, "adn_flux_curve_pct", "Flux", False)
    _curve(axes, site, "adn_osc_curve_pct", "Flux at 1 AU", True)
    axes.set_ylabel("Asymmetry (%)")
    say_if_empty(axes, site["adn_osc_curve_pct"], "The exposure lacks a day or a night")
    return figure


def oscillogram(
    site: xr.Dataset,
    sun: xr.Dataset,
    hall: Hall,
    azimuth_deg: float,
    flight: FlightLink,
    earth: EarthLink,
) -> Figure:
    """Draw the Earth's change to P_ee against energy and nadir angle, beside the livetime."""
    grid_mev, nadir_deg = sun["energy_mev"].values, (np.arange(540) + 0.5) / 6
    energy_mev = np.linspace(0.1, 1, 600) * grid_mev[-1]
    columns = earth.modes(sun["parameters"].values[:1], energy_mev)
    chords = hall.chords(nadir_deg, np.full_like(nadir_deg, azimuth_deg), 5e-5)
    regenerated = earth.on_chords(chords, columns, SLAB) - earth.without_earth(columns)
    leaving = sun["mass_fractions"].values[:, 0] @ interpolation(energy_mev, grid_mev).T
    mass_states = flight.shares(leaving, energy_mev)
    figure, (left, right) = new_figure(
        _title(site, "regeneration and exposure"), (9, 5), ncols=2, sharey=True, width_ratios=[4, 1]
    )
    image = left.imshow(
        (regenerated * mass_states).sum(axis=1),
        extent=(energy_mev[0], energy_mev[-1], 0, 90),
        origin="lower",
        aspect="auto",
        cmap="PuOr",
        norm=CenteredNorm(),
    )
    left.set(xlabel=_ENERGY, ylabel="Nadir angle (degrees)")
    left.grid(False)
    figure.colorbar(image, ax=[left, right], label="Survival probability, night less day")
    exposure_s = site["exposure_by_nadir_s"].values
    edges_deg = np.linspace(0, 180, len(exposure_s) + 1)
    days_per_deg = exposure_s / DAY_S / edges_deg[1]
    right.stairs(days_per_deg, edges_deg, orientation="horizontal", fill=True, color=BLUE)
    right.set(xlabel="Livetime\n(days per degree)", ylim=(0, 90))
    return figure


def sky(site: xr.Dataset, paths: xr.Dataset) -> Figure:
    """Draw the night's medoids on the sky, coloured by the livetime that each stands for."""
    night = paths.isel(path=(paths["is_night"] & ~paths["is_check"]).values)
    title = f"{site['site'].item()}: the night's {night.sizes['path']:,} medoids"
    figure, axes = new_figure(title, (7, 6), subplot_kw={"projection": "polar"})
    axes.set(theta_zero_location="N", theta_direction=-1, ylim=(0, 90), axisbelow=False)
    hours = night["weight"] * float(site["night_livetime_s"]) / 3600
    dots = axes.scatter(
        np.radians(night["azimuth_deg"]), night["nadir_deg"], c=hours, s=3, lw=0, cmap="cividis"
    )
    dots.set_rasterized(night.sizes["path"] > MOST_VECTOR_DOTS)
    axes.set_xticks(np.radians([0, 90, 180, 270]), list("NESW"))
    axes.set_yticks([30, 60, 90], ["30°", "60°", "90°"])
    axes.set_rlabel_position(170 if site["latitude_deg"] > 0 else 10)
    axes.set_xlabel("Azimuth, and nadir angle (degrees)")
    figure.colorbar(dots, label="Livetime of the medoid (hours at the mean flux)", shrink=0.8)
    return figure


def year(site: xr.Dataset) -> Figure:
    """Draw the daily mean flux over the period, with the means of all days and of all nights."""
    figure, axes = new_figure(_title(site, "daily mean flux"))
    axes.plot(site["day"], site["flux_by_day"], ".", ms=3, color=BLUE, label="Daily mean")
    for half, line in zip(("night", "day"), LINES[1:], strict=False):
        axes.axhline(float(site[f"flux_{half}"]), color=ORANGE, ls=line, label=f"All {half}s")
    axes.xaxis.set_major_locator(locator := AutoDateLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set(xlabel="Date (UTC)", ylabel=f"Electron-neutrino flux ({FLUX_UNITS})")
    axes.legend()
    return figure


def chord(site: xr.Dataset, halls: dict[str, Hall], azimuth_deg: float) -> Figure:
    """Draw the electron density along one chord in each model, whole and near the detector."""
    title = (
        f"{site['site'].item()}: a chord at nadir {CHORD_NADIR_DEG:g}°, azimuth {azimuth_deg:g}°"
    )
    figure, (whole, near) = new_figure(title, (10, 4.2), ncols=2)
    for index, (name, hall) in enumerate(halls.items()):
        rays = hall.rays(np.array([CHORD_NADIR_DEG]), np.array([azimuth_deg]))
        length_km = rays.crossings_km(hall.end_radius_km)[1].item()
        for axes, reach_km in ((whole, length_km), (near, 120)):
            s_km = (np.arange(4000) + 0.5) * reach_km / 4000
            electrons = hall.earth.electrons_at(rays.at(np.array(0), s_km))
            axes.plot(
                s_km, electrons, color=COLOURS[index], ls=LINES[index], label=_MODEL_NAMES[name]
            )
            axes.set(xlabel="Distance from the detector (km)", ylabel="Electron density (mol/cm³)")
    near.legend()
    return figure


def site_figures(
    summary: xr.Dataset,
    series: xr.Dataset,
    paths: xr.Dataset,
    sun: xr.Dataset,
    place: Place,
    overburden_m: float | None,
    model: str,
    matter: Matter,
    strength: float | None,
    flight: FlightLink,
    link: EarthLink,
    **data: xr.Dataset,
) -> dict[str, Figure]:
    """Return one site's figures for the source of `sun`, by name."""
    site = summary.merge(series, join="exact", compat="override").sel(source=sun["source"].item())
    models = dict.fromkeys((model, "prem", "prem-rock"))
    halls = {name: Hall.at(place, overburden_m, name, matter, strength, **data) for name in models}
    midnight_deg = 0 if place.latitude_deg >= 0 else 180
    with styled():
        return {
            "spectra": spectra(site),
            "asymmetry": asymmetry(site),
            "oscillogram": oscillogram(site, sun, halls[model], midnight_deg, flight, link),
            "sky": sky(site, paths),
            "year": year(site),
            "chord": chord(site, halls, midnight_deg),
        }
