"""Draws the run's sites among the 14 of the paper's table."""

import math
import textwrap
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solarnu.core.constants import Array
from solarnu.io.tables.table import read_table
from solarnu.pipeline.figures.comparison import PAPER_SOURCE, Comparison
from solarnu.pipeline.figures.labels import FLUX_UNITS, power_of_ten, source_name
from solarnu.pipeline.figures.style import (
    BLUE,
    GREY,
    ORANGE,
    name_ticks,
    new_figure,
    room_for_names_in,
    say_if_empty,
)

#: Of the sites that the paper lacks. More names could not be read along the axis.
MOST_NEW_SITES = 12
#: A site that has the name of one of the paper's is taken for that site, if it lies this near.
SAME_SITE_DEG = 0.5
_COLUMNS = 3
_NOT_COMPUTED = "This run has no such value"
#: These fit the names of the paper's sites, and save fitting the margins to the labels.
_PAPER_MARGINS = {
    "left": 0.095,
    "right": 0.99,
    "bottom": 0.085,
    "top": 0.945,
    "wspace": 0.42,
    "hspace": 0.1,
}


class PlottedQuantity(NamedTuple):
    """A panel plots this variable times `scale`. `unit` is that of a difference in it."""

    name: str
    label: str
    unit: str = "pp"
    scale: float = 1


def read_paper_table(path: Path) -> xr.Dataset:
    """Return the paper's table of fluxes and asymmetries, against site."""
    table = read_table(path, {"site", "flux_day"}.__contains__)
    columns = {name: ("site", table.numbers(i)) for i, name in enumerate(table.header) if i}
    return xr.Dataset(columns, {"site": [row.cells[0] for row in table.rows]})


def band_of(table: xr.Dataset, name: str) -> Array | None:
    """Return a variable's error bars. A side has no length if the best fit lies beyond it."""
    if f"{name}_minus" not in table:
        return None
    sides = np.nan_to_num([table[f"{name}_minus"].values, table[f"{name}_plus"].values])
    return np.maximum(sides, 0)


def _quantities(largest_flux_cm2_s: float) -> list[PlottedQuantity]:
    exponent = math.floor(math.log10(largest_flux_cm2_s or 1))
    unit = f"{power_of_ten(exponent)} {FLUX_UNITS}"
    return [
        PlottedQuantity("flux_day", f"Day flux ({unit})", unit, 10.0**-exponent),
        PlottedQuantity("flux_night", f"Night flux ({unit})", unit, 10.0**-exponent),
        PlottedQuantity("adn_flux_pct", "Flux asymmetry (%)"),
        PlottedQuantity("adn_osc_pct", "Asymmetry at 1 AU (%)"),
        PlottedQuantity("delta_earth_pp", "Δ⊕ (pp)"),
        PlottedQuantity("delta_ordering_pp", "Δ I/N (pp)"),
    ]


def _south_to_north(*tables: xr.Dataset) -> list[str]:
    """Return the tables' sites by latitude, which for a shared site is the last table's."""
    latitudes_deg: dict[str, float] = {}
    for table in tables:
        latitudes_deg |= table["latitude_deg"].to_series().to_dict()
    return sorted(latitudes_deg, key=latitudes_deg.__getitem__)


def _points(axes: Axes, table: xr.Dataset, quantity: PlottedQuantity, is_paper: bool) -> None:
    band = band_of(table, quantity.name)
    label, colour, marker = ("paper", ORANGE, "s") if is_paper else ("solarnu", BLUE, "o")
    axes.errorbar(
        np.arange(table.sizes["site"]) + (0.15 if is_paper else -0.15),
        quantity.scale * table[quantity.name],
        None if band is None else quantity.scale * band,
        label=label,
        color=colour,
        fmt=marker,
        ms=4,
    )


def _at(table: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Return the table at these sites, with NaN for a site that it lacks."""
    return table.reset_coords().reindex(site=names)


def _title(heading: str, notes: list[str]) -> str:
    return "\n".join([heading, *(textwrap.fill(note, 110) for note in notes)])


def _note_of_left_out(table: xr.Dataset, shown: list[str]) -> list[str]:
    count = table.sizes["site"]
    return [f"This shows {len(shown)} of the run's {count:,} sites."] if len(shown) < count else []


def _alone(table: xr.Dataset, most_sites: int) -> Figure:
    """Draw a source that the paper does not have. A quantity with no values has no panel."""
    notes = [f"The paper has only {source_name(PAPER_SOURCE)}, so there is nothing to compare."]
    shown = table["site"].values.tolist()[:most_sites]
    notes += _note_of_left_out(table, shown)
    names = _south_to_north(table.sel(site=shown))
    ours = _at(table, names)
    largest_flux_cm2_s = np.nanmax([ours["flux_day"], ours["flux_night"]])
    quantities = [each for each in _quantities(largest_flux_cm2_s) if ours[each.name].count()]
    rows = 1 if len(quantities) <= _COLUMNS else 2
    title = _title(f"{source_name(table['source'].item())} at the run's sites", notes)
    columns = math.ceil(len(quantities) / rows)
    size = 13, 1 + rows * (4 + room_for_names_in(names))
    figure, grid = new_figure(title, size, nrows=rows, ncols=columns, squeeze=False)
    for axes, quantity in zip(grid.flat, quantities, strict=False):
        _points(axes, ours, quantity, is_paper=False)
        axes.set_ylabel(quantity.label)
        name_ticks(axes, names)
    for unused in grid.flat[len(quantities) :]:
        unused.remove()
    return figure


def _notes(comparison: Comparison, ours: xr.Dataset, theirs: xr.Dataset) -> list[str]:
    """Return the reasons why the run's values need not agree with the paper's."""
    notes, names = [], ours["site"].values
    if differences := (*comparison.in_physics, *comparison.in_models):
        notes.append(f"This run differs from the paper in {' and '.join(differences)}.")
    if set(comparison.sites_with_livetime) & set(names):
        notes.append("* This site has its own livetime, whereas the paper assumes no gaps.")
    is_moved = (abs(ours["latitude_deg"] - theirs["latitude_deg"]) > SAME_SITE_DEG).values
    if is_moved.any():
        notes.append(f"This run has {', '.join(names[is_moved])} at another latitude.")
    return notes


def _differences(
    axes: Axes, ours: xr.Dataset, theirs: xr.Dataset, quantity: PlottedQuantity
) -> None:
    difference = quantity.scale * (ours[quantity.name] - theirs[quantity.name]).values
    axes.bar(np.arange(len(difference)), np.nan_to_num(difference), color=GREY)
    axes.set_ylabel(f"Ours − paper\n({quantity.unit})")
    say_if_empty(axes, difference, _NOT_COMPUTED)


def among_paper(table: xr.Dataset, paper: xr.Dataset, comparison: Comparison) -> Figure:
    """Draw all the paper's sites and the run's own, which are shaded, from south to north.

    If the run has any of the paper's sites, the differences stand below each panel.
    """
    if table["source"].item() != PAPER_SOURCE:
        return _alone(table, paper.sizes["site"] + MOST_NEW_SITES)
    of_paper, of_run = (each["site"].values.tolist() for each in (paper, table))
    shared = [name for name in of_run if name in of_paper]
    new = [name for name in of_run if name not in of_paper][:MOST_NEW_SITES]
    names = _south_to_north(paper, table.sel(site=shared + new))
    ours, theirs = _at(table, names), _at(paper, names)
    notes = _notes(comparison, ours, theirs) + _note_of_left_out(table, shared + new)
    labels = [f"{name} *" if name in comparison.sites_with_livetime else name for name in names]

    place = "among the paper's sites" if new else "beside the paper"
    heights = [2, 1, 2, 1] if shared else [1, 1]
    figure, grid = new_figure(
        _title(f"{source_name(PAPER_SOURCE)}: solarnu {place}", notes),
        (13, 9 + room_for_names_in(names)),
        nrows=len(heights),
        ncols=_COLUMNS,
        sharex=True,
        height_ratios=heights,
        **({} if new or notes else {"gridspec_kw": _PAPER_MARGINS}),
    )
    quantities = _quantities(paper["flux_day"].max().item())
    for axes, quantity in zip((grid[0::2] if shared else grid).flat, quantities, strict=True):
        _points(axes, ours, quantity, is_paper=False)
        _points(axes, theirs, quantity, is_paper=True)
        axes.set_ylabel(quantity.label)
        if not ours[quantity.name].count() and not shared:
            axes.set_title(_NOT_COMPUTED, color=GREY, size=9)
        for index in map(names.index, new):
            axes.axvspan(index - 0.5, index + 0.5, color=BLUE, alpha=0.12, lw=0)
    if shared:
        for axes, quantity in zip(grid[1::2].flat, quantities, strict=True):
            _differences(axes, ours, theirs, quantity)
    for axes in grid[-1]:
        name_ticks(axes, labels)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="upper right", ncols=2)
    return figure
