"""Plots the studies, and writes a page of their findings."""

import json

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from solarnu.pipeline.figures.style import COLOURS, LINES, new_figure


def _label(variable: xr.DataArray) -> str:
    return variable.long_name + ("" if variable.units == "1" else f" ({variable.units})")


def plot(result: xr.Dataset) -> Figure:
    """Draw a study's result, with a panel for each of its variables."""
    count = len(result.data_vars)
    figure, grid = new_figure(result.heading, (1.5 + 4.7 * count, 4.2), ncols=count, squeeze=False)
    for axes, panel in zip(grid[0], result.data_vars.values(), strict=True):
        labels, x = (panel[dim] for dim in panel.dims)
        marker = "o" if len(x) < 40 else ""
        for i, (label, y) in enumerate(zip(labels.values, panel.values, strict=True)):
            axes.plot(x, y, color=COLOURS[i], ls=LINES[i], marker=marker, ms=4, lw=1.2, label=label)
        axes.set(xlabel=_label(x), ylabel=_label(panel), xscale=x.scale, yscale=panel.scale)
        axes.xaxis.set_minor_formatter(NullFormatter())
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure


def summary(**results: xr.Dataset) -> str:
    """Return a Markdown page with each study's findings and a link to its plot."""
    lines = ["# Validation", ""]
    for name, result in results.items():
        lines += [f"## {result.heading}", "", "| Quantity | Value |", "|---|--:|"]
        lines += [
            f"| {text} | {value:.4g} |" for text, value in json.loads(result.findings).items()
        ]
        lines += ["", f"![{result.heading}]({name}.png)", ""]
    return "\n".join(lines)
