"""The fit's contours and profiles."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullFormatter, ScalarFormatter

from solarnu.constants import Array
from solarnu.figures.style import BLUE, COLOURS, LINES, new_figure, styled
from solarnu.oscillation import Prior

#: Δχ² that encloses 68.3 %, 95.4 % and 99.7 % for two parameters.
LEVELS = (2.30, 6.18, 11.83)


def _drawn(fit: xr.Dataset, reactor: dict[str, Prior]) -> Figure:
    x, y = fit["grid_sin2_theta12"].values, 1e5 * fit["grid_dm2_21"].values
    title = "Solar data" + ", with a forecast" * bool(fit["is_forecast"].any())
    ratios = {"width_ratios": [3, 1], "height_ratios": [1, 3]}
    figure, grid = new_figure(
        title, (9, 7.5), nrows=2, ncols=2, sharex="col", sharey="row", **ratios
    )
    (top, corner), (main, right) = grid

    def profiles(at_x: Array, at_y: Array, delta: Array, **style: Any) -> None:
        top.plot(at_x, delta.min(axis=1), **style)
        right.plot(delta.min(axis=0), at_y, **style)

    shades = [(BLUE, alpha) for alpha in (0.6, 0.35, 0.15)]
    main.contourf(x, y, fit["delta_chi2"].T, [-1, *LEVELS], colors=shades)
    main.plot(fit["sin2_theta12"], 1e5 * fit["dm2_21"], "*", color="white", mec=BLUE, ms=11)
    profiles(x, y, fit["delta_chi2"].values, color=BLUE, lw=2.2)
    keys: list[Patch | Line2D] = [Patch(color=shades[0], label="All: 1, 2 and 3σ")]
    for index, name in enumerate(fit["experiment"].values if fit.sizes["experiment"] > 1 else ()):
        delta = fit["experiment_delta_chi2"].values[index]
        colour, line = COLOURS[1 + index % 5], LINES[index % 4]
        main.contour(x, y, delta.T, LEVELS[:1], colors=[colour], linestyles=[line], linewidths=1.3)
        profiles(x, y, delta, color=colour, ls=line, lw=1.1)
        label = f"{name}{' (forecast)' * bool(fit['is_forecast'][index])}: 1σ"
        keys.append(Line2D([], [], color=colour, ls=line, label=label))

    sigmas = np.linspace(-4, 4, 81)
    at_x, at_y = (prior.best + sigmas * prior.plus for prior in reactor.values())
    delta = np.add.outer(sigmas**2, sigmas**2)
    main.contour(at_x, 1e5 * at_y, delta.T, LEVELS[:2], colors="black", linewidths=1)
    profiles(at_x, 1e5 * at_y, delta, color="black", lw=1)
    keys.append(Line2D([], [], color="black", lw=1, label="JUNO, reactor: 1 and 2σ"))

    main.set(xlabel="sin²θ₁₂", ylabel="Δm²₂₁ (10⁻⁵ eV²)", yscale="log")
    main.set(xlim=x[[0, -1]], ylim=y[[0, -1]], yticks=[2, 3, 4, 5, 6, 8, 10, 15, 20])
    main.yaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    top.set(ylabel="Δχ²", ylim=(0, 10), yticks=[1, 4, 9])
    right.set(xlabel="Δχ²", xlim=(0, 10), xticks=[1, 4, 9])
    corner.axis("off")
    corner.legend(handles=keys, loc="center", fontsize=8).set_in_layout(False)
    return figure


def fit_figure(fit: xr.Dataset, reactor: dict[str, Prior]) -> Figure:
    with styled():
        return _drawn(fit, reactor)
