"""Draws the scan of new physics: Δχ² against each parameter, and the contours of two."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from solarnu.inference.estimates.scan_map import NOTABLE_CHI2, FineMap, is_geometric, level
from solarnu.physics.models.effect import Effect
from solarnu.physics.models.registry import EFFECT_OF, parameter_named
from solarnu.pipeline.figures.fit import LEVELS, SHADES, mark_no_limit
from solarnu.pipeline.figures.style import COLOURS, GREY, LINES, new_figure, styled

HIGHEST_CHI2 = 16
SIDE_NAMES = {"light": "θ₁₂ < 45°", "dark": "θ₁₂ > 45°, LMA-Dark"}


def _scale(fit: xr.Dataset, key: str) -> str:
    values = fit[key].values
    return "log" if is_geometric(values) and values[0] > 0 else "linear"


def _profile(axes: Axes, fit: xr.Dataset, fine: FineMap, key: str) -> list[Artist]:
    """Draw a key's profile on each side of 45°, and return what the legend needs for it."""
    profile, keys = fine.profile(key), list[Artist]()
    on_edge = np.any(list(fine.on_edge(key).values()), axis=0)
    for index, side in enumerate(fit["side"].values):
        own, label = profile[:, index], SIDE_NAMES[side]
        if own.min() > HIGHEST_CHI2:
            label += f": Δχ² ≥ {own.min():,.0f} in this range"
        # A profile over a second key is the spline's throughout, and so has no dots.
        dots = "o" if len(fine.axes) == 1 else ""
        every = (len(own) - 1) // (fit.sizes[key] - 1)
        colour, line = COLOURS[index], LINES[index]
        keys += axes.plot(
            fine.axes[key], own, marker=dots, ms=3, markevery=every, c=colour, ls=line, label=label
        )
        keys += mark_no_limit(axes, fine.axes[key], own, on_edge[:, index], HIGHEST_CHI2)
    for confidence_pct in (90, 99):
        height, across = level(confidence_pct), axes.get_yaxis_transform()
        axes.axhline(height, color=GREY, lw=0.7, ls=":")
        axes.text(1.01, height, f"{confidence_pct} %", color=GREY, va="center", transform=across)
    axes.set(
        xlabel=parameter_named(key).label, xscale=_scale(fit, key), xlim=fine.axes[key][[0, -1]]
    )
    axes.set(ylabel="Δχ²", ylim=(0, HIGHEST_CHI2))
    return keys


def _contours(axes: Axes, fit: xr.Dataset, fine: FineMap) -> None:
    (across, x), (up, y) = fine.axes.items()
    delta_chi2 = fine.by_side.min(axis=-1)
    axes.contourf(x, y, delta_chi2.T, [-1, *LEVELS], colors=SHADES)
    axes.plot(*np.meshgrid(fit[across], fit[up]), ".", color=GREY, ms=1.5)
    if delta_chi2.min() < LEVELS[-1]:
        axes.plot(*fit["scan_best"].values, "*", color="white", mec="black", ms=12)
    axes.set(xlabel=parameter_named(across).label, xscale=_scale(fit, across), xlim=x[[0, -1]])
    axes.set(ylabel=parameter_named(up).label, yscale=_scale(fit, up), ylim=y[[0, -1]])


def scan_figure(fit: xr.Dataset) -> Figure:
    """Draw the profile of each scanned parameter, and their contours if there are two."""
    fine = FineMap.of(fit)
    subjects = {EFFECT_OF.get(key, Effect).SUBJECT for key in fine.axes}
    title = f"Bounds on {subjects.pop() if len(subjects) == 1 else Effect.SUBJECT}"
    if fit["is_forecast"].any():
        title += ", with a forecast"
    if (least := fine.by_side.min()) > NOTABLE_CHI2:
        title += f"\nThe scan's best point lies Δχ² = {least:.3g} above the best point known"
    if fit.get("scan_is_coarse", False):
        title += "\nThe scan has too few points for its limits to be quoted"
    with styled():
        keys: list[Artist] = []
        if len(fine.axes) == 1:
            figure, only = new_figure(title)
            panels = [only]
        else:
            figure = Figure(figsize=(10, 5.4), layout="constrained")
            figure.suptitle(title)
            main, *panels = figure.subplot_mosaic("MA;MB", width_ratios=[3, 2]).values()
            _contours(main, fit, fine)
            keys.append(Patch(color=SHADES[0], label="1, 2 and 3σ"))
        for axes, key in zip(panels, fine.axes, strict=True):
            keys += _profile(axes, fit, fine, key)
        by_label = {each.get_label(): each for each in keys}
        figure.legend(handles=list(by_label.values()), loc="outside lower center", ncols=2)
    return figure
