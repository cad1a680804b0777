"""Draws the fit's contours and profiles: of all experiments together, and of each alone."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter, ScalarFormatter

from solarnu.core.constants import Array
from solarnu.inference.estimates.surface import (
    ANGLE,
    LINEAR,
    SPLITTING,
    Grid,
    Surface,
    other_on_edge,
    profiles_of,
    ranges_around,
)
from solarnu.inference.evaluator.batch import BOX, ParameterBatch
from solarnu.inference.likelihood.reactor_term import reactor_term
from solarnu.inference.likelihood.reactors import REACTORS
from solarnu.inference.likelihood.term import FIXED
from solarnu.pipeline.figures.fit_data import data_figure
from solarnu.pipeline.figures.style import BLUE, GREY, ORANGE, styled

#: Δχ² that encloses 68.3 %, 95.4 % and 99.7 % for two parameters.
LEVELS = (2.30, 6.18, 11.83)
SHADES = [(BLUE, alpha) for alpha in (0.7, 0.4, 0.15)]
#: Drawn for comparison, in a fit that has no reactor.
REFERENCE = "JUNO-2026"
POINTS, MOST_COLUMNS = 250, 5
#: The zoom reaches this share of the outermost contour's width beyond it.
MARGIN = 0.25
ANGLE_LABEL, SPLITTING_LABEL = "sin²θ₁₂", "Δm²₂₁ (10⁻⁵ eV²)"
#: The top of a profile's panel.
HIGHEST_CHI2 = 10
#: A spline of Δχ² that falls below this is ringing.
RINGING_CHI2 = -1


class Outline(NamedTuple):
    """An outline is a map of Δχ² that is drawn as lines, with its label and its style."""

    label: str
    delta_chi2: Array
    style: dict[str, Any]


def _own_grid(fit: xr.Dataset) -> Grid:
    return Grid(fit["grid_sin2_theta12"].values, fit["grid_dm2_21"].values)


def _finer(fit: xr.Dataset, delta_chi2: xr.DataArray, grid: Grid) -> Array:
    """Return Δχ² on a finer grid, by a spline: a reactor's contour is narrower than a map's step.

    Where the map is not smooth, the spline rings far below the best fit, and straight lines take
    its place. They do so too if the map has points added in a narrow valley.
    """
    own = _own_grid(fit)
    if own.is_even and (smooth := Surface(own, delta_chi2.values).on(grid)).min() > RINGING_CHI2:
        return smooth
    return Surface(own, delta_chi2.values, LINEAR).on(grid)


def _grid_over(fit: xr.Dataset, ranges: Array, points: int) -> Grid:
    """Return a grid to draw on. It keeps any points that the map has in a narrow valley."""
    grid, own = Grid.over(ranges, points), _own_grid(fit)
    return grid if own.is_even else grid.with_points(*own)


def _whole(fit: xr.Dataset, points: int) -> Grid:
    return _grid_over(fit, ranges_around(fit["grid_sin2_theta12"].values[0]), points)


def mark_no_limit(
    axes: Axes, values: Array, profile: Array, on_edge: Array, highest_chi2: float
) -> list[Line2D]:
    """Shade the parts of a profile where a profiled parameter is on the edge of its range.

    Return the line for the legend, if any such part is low enough to be seen.
    """
    if not (on_edge & (profile < highest_chi2)).any():
        return []
    label = "No limit: a profiled parameter is on the edge of its range"
    marked = np.where(on_edge, profile, np.nan)
    return axes.plot(
        values, marked, color=GREY, alpha=0.35, lw=8, solid_capstyle="butt", label=label
    )


def _zoomed(fit: xr.Dataset) -> Grid:
    whole = _whole(fit, 4 * POINTS)
    inside = _finer(fit, fit["delta_chi2"], whole) < LEVELS[-1]
    if fit["reactor_tension_sigma"] > 2:  # the two sides' own contours would be out of sight
        for side in ("solar", "reactor"):
            inside |= _finer(fit, fit[f"{side}_delta_chi2"], whole) < LEVELS[0]
    ranges = []
    for axis, is_inside in zip(whole, (inside.any(axis=1), inside.any(axis=0)), strict=True):
        low, high = (axis[is_inside] if is_inside.sum() > 1 else axis)[[0, -1]]
        ranges.append((low - MARGIN * (high - low), high + MARGIN * (high - low)))
    return _grid_over(fit, np.array(ranges), POINTS)


def _outlines(fit: xr.Dataset, grid: Grid) -> list[Outline]:
    """Return the maps whose contours are drawn beside the joint ones, for comparison."""
    dashed, solid = {"color": ORANGE, "linestyle": "--"}, {"color": "black", "linestyle": "-"}
    if "solar_delta_chi2" in fit:
        return [
            Outline("Solar alone", _finer(fit, fit["solar_delta_chi2"], grid), dashed),
            Outline("Reactor alone", _finer(fit, fit["reactor_delta_chi2"], grid), solid),
        ]
    if fit["is_reactor"].any():
        return []
    term = reactor_term(REACTORS[REFERENCE])
    chi2 = term.data.chi2(term.predict(ParameterBatch(grid.sets(BOX.centre)))[FIXED])
    return [Outline(f"{REFERENCE}, not in the fit", chi2.reshape(grid.shape), solid)]


def _mark_best(axes: Axes, fit: xr.Dataset, size: float) -> None:
    """Nothing is drawn if a parameter has no best fit."""
    axes.plot(fit["sin2_theta12"], 1e5 * fit["dm2_21"], "*", color="white", mec="black", ms=size)


def _together(figure: SubFigure, fit: xr.Dataset) -> None:
    panels = figure.subplot_mosaic("MA;MS", width_ratios=[3, 2])
    main, zoom, whole = panels["M"], _zoomed(fit), _whole(fit, 4 * POINTS)
    x, y = zoom.sin2_theta12, 1e5 * zoom.dm2_21
    main.contourf(x, y, _finer(fit, fit["delta_chi2"], zoom).T, [-1, *LEVELS], colors=SHADES)
    keys: list[Patch | Line2D] = [Patch(color=SHADES[0], label="All: 1, 2 and 3σ")]
    for label, delta, style in _outlines(fit, zoom):
        lines: dict[str, Any] = {"colors": [style["color"]], "linestyles": [style["linestyle"]]}
        main.contour(x, y, delta.T, LEVELS[:2], linewidths=[1.8, 0.9], **lines)
        keys.append(Line2D([], [], label=f"{label}: 1 and 2σ", **style))
    _mark_best(main, fit, 12)
    main.set(xlabel=ANGLE_LABEL, ylabel=SPLITTING_LABEL)

    joint = Outline("All", _finer(fit, fit["delta_chi2"], whole), {"color": BLUE, "lw": 3})
    outlines, marks = [joint, *_outlines(fit, whole)], list[Line2D]()
    for panel, axis, scale, label in (
        ("A", ANGLE, 1, ANGLE_LABEL),
        ("S", SPLITTING, 1e5, SPLITTING_LABEL),
    ):
        profiles = [profiles_of(each.delta_chi2)[axis] for each in outlines]
        axes, values = panels[panel], scale * whole[axis]
        for profile, each in zip(profiles, outlines, strict=True):
            axes.plot(values, profile, **each.style)
            on_edge = other_on_edge(whole, each.delta_chi2, axis)
            marks += mark_no_limit(axes, values, profile, on_edge, HIGHEST_CHI2)
        shown = values[np.min(profiles, axis=0) < HIGHEST_CHI2]
        axes.set(xlabel=label, ylabel="Δχ²", ylim=(0, HIGHEST_CHI2), yticks=[1, 4, 9])
        axes.set_xlim(shown[0], shown[-1])
    figure.legend(handles=[*keys, *marks[:1]], loc="outside upper center", ncols=2 if marks else 3)


def _each_alone(figure: SubFigure, fit: xr.Dataset, rows: int, columns: int) -> None:
    figure.suptitle("Each alone, at 1, 2 and 3σ. The star is the best fit of all")
    grid = _whole(fit, POINTS)
    x, y = grid.sin2_theta12, 1e5 * grid.dm2_21
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for index, name in enumerate(fit["experiment"].values):
        delta = _finer(fit, fit["experiment_delta_chi2"][index], grid).T
        axes = panels[index]
        axes.contourf(x, y, delta, [-1, *LEVELS], colors=SHADES)
        axes.contour(x, y, delta, LEVELS[:1], colors="black", linewidths=0.8)
        if not fit["is_reactor"][index]:  # whose contours the star would hide
            _mark_best(axes, fit, 8)
        axes.set_title(f"{name} (forecast)" if fit["is_forecast"][index] else name, size=10)
        axes.set(
            yscale="log", yticks=[2, 3, 5, 7, 10, 20], xticks=np.linspace(x[0], x[-1], 6)[1:-1]
        )
        axes.yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
        axes.tick_params(labelsize=8, labelbottom=True)
    for unused in panels[fit.sizes["experiment"] :]:
        unused.remove()
    figure.supxlabel(ANGLE_LABEL, size=10)
    figure.supylabel(SPLITTING_LABEL, size=10)


def _contours(fit: xr.Dataset) -> Figure:
    count = fit.sizes["experiment"]
    rows = math.ceil(count / MOST_COLUMNS) if count > 1 else 0
    heights = [5.2, 0.7 + 2 * rows] if rows else [5.2]
    figure = Figure(figsize=(10, sum(heights)), layout="constrained")
    kinds = {"Solar": ~fit["is_reactor"], "reactor": fit["is_reactor"]}
    title = " and ".join(kind for kind, which in kinds.items() if which.any()).capitalize()
    title += " data, with a forecast" if fit["is_forecast"].any() else " data"
    if np.isfinite(tension := fit["reactor_tension_sigma"].item()):
        title += f": a tension of {tension:.1f}σ"
    figure.suptitle(title)
    parts = figure.subfigures(len(heights), height_ratios=heights, squeeze=False).ravel()
    _together(parts[0], fit)
    if rows:
        _each_alone(parts[1], fit, rows, math.ceil(count / rows))
    return figure


def fit_figures(fit: xr.Dataset) -> dict[str, Figure]:
    """Return the figure of the fit's contours, and that of its data, by name."""
    with styled():
        return {"contours": _contours(fit), "data": data_figure(fit)}
