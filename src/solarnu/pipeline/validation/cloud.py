"""Measures how nearly Gaussian the ⁸B source looks on the sky, which holds at every distance."""

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.physics.geometry.cloud import projected_moment
from solarnu.pipeline.validation.result import Axis, Panel, study_result

PAPER_EDGE_RSUN = 0.16
_Z = np.linspace(0, 5, 501)


def _diagnostics(radius_rsun: Array, production: Array) -> tuple[dict[str, float], Array, Array]:
    """Return the paper's table, and the radial CDF and marginal density against angle / σ_tan."""
    m2, m4, m6 = (projected_moment(radius_rsun, production, n) for n in (2, 4, 6))
    shell, share = radius_rsun / np.sqrt(m2 / 2), production / production.sum()
    # A shell of radius r is spread evenly along any axis, and has 1 − √(1 − b²/r²) within b.
    cdf = (1 - np.sqrt((1 - (_Z[:, None] / shell) ** 2).clip(min=0))) @ share
    marginal = (_Z[:, None] < shell) @ (share / (2 * shell))
    table = {
        "Kolmogorov–Smirnov distance": float(np.abs(cdf + np.expm1(-(_Z**2) / 2)).max()),
        "⟨q⁴⟩/⟨q²⟩²": m4 / m2**2,
        "⟨q⁶⟩/⟨q²⟩³": m6 / m2**3,
    }
    return table, cdf, marginal


def cloud(sun_model: xr.Dataset) -> xr.Dataset:
    """Compare the ⁸B source's profile on the sky with a Gaussian of the same width."""
    radius_rsun, production = (
        sun_model[name].values[1:] for name in ("radius_rsun", "production_per_rsun")
    )
    table, cdf, marginal = _diagnostics(radius_rsun, production)
    cut = _diagnostics(radius_rsun, production * (radius_rsun <= PAPER_EDGE_RSUN))[0]
    gaussian = np.exp(-(_Z**2) / 2)
    return study_result(
        "The ⁸B cloud against a Gaussian",
        table | {f"{name}, cut at {PAPER_EDGE_RSUN} R☉": value for name, value in cut.items()},
        marginal=Panel(
            Axis("x / σ_tan"),
            _Z,
            Axis("Probability density"),
            {"⁸B": marginal, "Gaussian": gaussian / np.sqrt(2 * np.pi)},
        ),
        radial=Panel(
            Axis("q / σ_tan"), _Z, Axis("Share within q"), {"⁸B": cdf, "Gaussian": 1 - gaussian}
        ),
    )
