"""Draws the wave over its period: the flux, the detectors' rates, and P_ee against energy."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solarnu.physics.flux.matching import modulation_pct
from solarnu.physics.sun.sources import SOURCES
from solarnu.physics.sun.wave.shape import heights
from solarnu.pipeline.figures.labels import source_name
from solarnu.pipeline.figures.style import COLOURS, LINES, new_figure, styled

MOST_CURVES, MOST_HEIGHTS = 12, 5
MARKERS = "osD^vP"


def _against_phase(axes: Axes, curves: dict[str, xr.DataArray]) -> None:
    """Draw each curve's change from its mean, up to 360°, where it starts again."""
    for index, (label, curve) in enumerate(list(curves.items())[:MOST_CURVES]):
        change_pct = 100 * (curve.values / curve.values.mean() - 1)
        axes.plot(
            np.append(curve["phase_deg"], 360),
            np.append(change_pct, change_pct[0]),
            color=COLOURS[index % len(COLOURS)],
            ls=LINES[index % len(LINES)],
            marker=MARKERS[index % len(MARKERS)],
            ms=4,
            label=f"{label}: ± {modulation_pct(curve.values):.2g} %",
        )
    axes.set(xlabel="Phase of the wave (degrees)", ylabel="Change from the mean (%)")
    axes.set_xticks(np.arange(0, 361, 90))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15))


def _against_energy(axes: Axes, site: xr.Dataset) -> None:
    """Draw P_ee by day, or else by night, over half a period. The other half repeats it."""
    half = "day" if site["day_samples"] else "night"
    distinct = len(heights(site.sizes["phase"]))
    shown = np.unique(np.linspace(0, distinct - 1, MOST_HEIGHTS).round().astype(int))
    has_lines = bool(SOURCES[site["source"].item()].lines)
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(shown)))
    widths = np.linspace(3.5, 1, len(shown))  # a crest and a trough often give the same curve
    for index, colour, width in zip(shown, colours, widths, strict=True):
        own = site.isel(phase=index)
        label, form = f"{own['phase_deg'].item():.3g}°", "o" if has_lines else "-"
        style = {"color": colour, "lw": width, "ms": 3 * width, "label": label}
        axes.plot(own["energy_mev"], own[f"phase_pee_{half}"], form, **style)
    axes.plot(site["energy_mev"], site[f"pee_{half}"], "k+" if has_lines else "k:", label="Mean")
    name = source_name(site["source"].item())
    axes.set(xlabel="Neutrino energy (MeV)", ylabel=f"Survival probability of {name} by {half}")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3)


def wave_figure(summary: xr.Dataset, source: str, rates: Sequence[xr.Dataset] = ()) -> Figure:
    """Draw one period of the wave at one site, and in every detector with all its sources."""
    curves = {
        f"Flux of {source_name(name)}": summary["flux_by_phase"].sel(source=name)
        for name in summary["source"].values
    }
    for detector in rates:
        total = detector["rate_by_phase"].isel(source=-1)
        if total.any():
            curves[f"Rate of {detector['detector'].item()}"] = total
    height = 4.6 + 0.22 * min(len(curves), MOST_CURVES)
    with styled():
        title = f"{summary['site'].item()}: one period of the wave"
        figure, (left, right) = new_figure(title, (10, height), ncols=2)
        _against_phase(left, curves)
        _against_energy(right, summary.sel(source=source))
    return figure
