"""Draws the figures that compare the sites."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solarnu.core.constants import Array
from solarnu.io.tables.user_file import UserFile
from solarnu.pipeline.figures.comparison import Comparison
from solarnu.pipeline.figures.labels import source_name
from solarnu.pipeline.figures.paper import among_paper, band_of, read_paper_table
from solarnu.pipeline.figures.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    name_ticks,
    new_figure,
    room_for_names_in,
    say_if_empty,
    styled,
)

MOST_NAMED_LATITUDES = 30


def _spread(wanted: Array, gap: float) -> Array:
    """Return positions near the rising `wanted`, at least `gap` apart."""
    steps = gap * np.arange(len(wanted))
    slack = wanted - steps
    return steps + (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2


def _asymmetries(axes: Axes, table: xr.Dataset, is_paper: bool) -> None:
    """The paper's markers are hollow and pale, and have no entries of their own in the legend."""
    table = table.assign(orbit_pct=table["adn_flux_pct"] - table["adn_osc_pct"])
    for name, label, colour, marker in (
        ("adn_flux_pct", "Total", BLUE, "o"),
        ("adn_osc_pct", "Regeneration in the Earth", ORANGE, "s"),
        ("orbit_pct", "Orbit: long nights near the Sun", GREEN, "^"),
    ):
        style: dict[str, Any] = {"mfc": "white", "alpha": 0.5} if is_paper else {"label": label}
        band = band_of(table, name)
        axes.errorbar(
            table["latitude_deg"], table[name], band, fmt=marker, ms=5, color=colour, **style
        )


def _name_sites(axes: Axes, ours: xr.Dataset, theirs: xr.Dataset) -> None:
    """Name the sites above the axes, each with a line to its point. The paper's names are grey."""
    points = sorted(
        (latitude_deg, total_pct, name, colour)
        for table, colour in ((ours, "black"), (theirs, "0.55"))
        for name, latitude_deg, total_pct in zip(
            *(table[key].values for key in ("site", "latitude_deg", "adn_flux_pct")), strict=True
        )
    )
    across = _spread(np.array([point[0] for point in points]), np.ptp(axes.get_xlim()) / 42)
    for (latitude_deg, total_pct, name, colour), label_x in zip(points, across, strict=True):
        line = {"arrowstyle": "-", "color": "0.8", "lw": 0.6, "relpos": (0.5, 0), "shrinkB": 4}
        axes.annotate(
            name,
            (latitude_deg, total_pct),
            (label_x, 1.0),
            textcoords=("data", "axes fraction"),
            arrowprops=line,
            rotation=90,
            ha="center",
            va="bottom",
            fontsize=8,
            color=colour,
            zorder=1,
        )


def against_latitude(table: xr.Dataset, paper: xr.Dataset, comparison: Comparison) -> Figure:
    """Draw the asymmetry against latitude, with the paper's other sites if they are comparable."""
    source = table["source"].item()
    has_room = table.sizes["site"] + paper.sizes["site"] <= MOST_NAMED_LATITUDES
    is_lacking = ~paper["site"].isin(table["site"]).values
    others = paper.isel(site=is_lacking & (has_room and comparison.holds_for(source)))
    names = table["site"].values.tolist()
    title = f"The night's excess of {source_name(source)} electron neutrinos"
    with_livetime = set(comparison.sites_with_livetime).intersection(names)
    if with_livetime and table.sizes["site"] <= MOST_NAMED_LATITUDES:
        title += "\n* with the site's own livetime"
        table = table.assign_coords(site=[f"{n} *" if n in with_livetime else n for n in names])
    figure, axes = new_figure(title, (8.5, 5 + room_for_names_in(names)))
    axes.axhline(0, color=GREY, lw=0.8)
    if others.sizes["site"]:
        _asymmetries(axes, others, is_paper=True)
        axes.plot([], [], "o", ms=5, color=GREY, mfc="white", label="Hollow: the paper's")
    _asymmetries(axes, table, is_paper=False)
    if table.sizes["site"] <= MOST_NAMED_LATITUDES:
        _name_sites(axes, table, others)
    axes.set(xlabel="Latitude (degrees north)", ylabel="Night–day asymmetry (%)")
    figure.legend(loc="outside lower center", ncols=4, columnspacing=1, handletextpad=0.3)
    say_if_empty(axes, table["adn_flux_pct"], "No site of the run has both a day and a night")
    return figure


def earth_shift(table: xr.Dataset) -> Figure:
    """Draw how far the 3D Earth moves each site's asymmetry from those of two 1D models."""
    title = f"{source_name(table['source'].item())}: the 3D Earth against two 1D models"
    names = table["site"].values.tolist()
    figure, axes = new_figure(title, (8, 4.5 + room_for_names_in(names)))
    x = np.arange(table.sizes["site"])
    axes.bar(x - 0.2, table["delta_earth_pp"], 0.4, color=BLUE, label="PREM, with its 3 km ocean")
    axes.bar(
        x + 0.2,
        table["delta_earth_rock_pp"],
        0.4,
        color=ORANGE,
        hatch="//",
        edgecolor="white",
        label="PREM-rock",
    )
    axes.axhline(0, color=GREY, lw=0.8)
    axes.set_ylabel("Δ⊕, asymmetry in 3D less 1D (pp)")
    axes.legend()
    name_ticks(axes, names)
    say_if_empty(axes, table["delta_earth_pp"], "Δ⊕ needs earth.model: hybrid")
    return figure


def table_figures(
    table: xr.Dataset, paper: UserFile, source: str, comparison: Comparison
) -> dict[str, Figure]:
    """Return the figures across sites for one source, by name."""
    table, published = table.sel(source=source), read_paper_table(paper.path)
    with styled():
        return {
            "paper": among_paper(table, published, comparison),
            "latitude": against_latitude(table, published, comparison),
            "earth_shift": earth_shift(table),
        }
