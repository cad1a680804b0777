"""Packs the explorer's values and its plotting library for the page. web/unpack.js undoes that."""

import base64
import gzip
import json
from importlib import metadata
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from plotly.offline import get_plotlyjs, get_plotlyjs_version

from solarnu.physics.oscillation import Oscillation
from solarnu.pipeline.figures.labels import source_name
from solarnu.pipeline.figures.report.cells import decimals_for
from solarnu.pipeline.stages.explorer import CURVES, DM2_21, RATES, SIN2_THETA12, TOTALS

#: The significant digits that are kept of an array's largest value.
CURVE_DIGITS, TOTAL_DIGITS = 5, 8
#: So that an array of nothing but rounding errors is zero.
MOST_PERCENT_DECIMALS = 9


class Explorer(NamedTuple):
    """The explorer's template needs these. `values` and `plotly` are gzipped text in base 64."""

    sites: list[str]
    sources: list[str]
    energies: int
    sin2_theta12: list[float]
    dm2_21: list[float]
    values: str
    plotly: str
    plotly_version: str
    plotly_licence: str


def _zipped(text: str) -> str:
    """Gzip text into base 64, which also keeps a `</script>` in a name from ending the element."""
    return base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()


def _plotly_licence() -> str:
    """Return Plotly's licence, which must go with every copy. Some distributions lack the file."""
    files = metadata.files("plotly") or []
    return next((file.read_text("utf-8") for file in files if file.name == "LICENSE.txt"), "")


def _packed(variable: xr.DataArray, digits: int) -> dict[str, Any] | None:
    """Return whole numbers, differenced twice along sin²θ₁₂, or None for an undefined variable.

    The values change so smoothly with that angle that most differences are 0 or ±1, and zip well.
    """
    values = variable.transpose("sin2_theta12", "dm2_21", ...).values
    if not np.isfinite(values).all():
        return None
    decimals = decimals_for(np.abs(values).max(), digits)
    if str(variable.name).endswith("_pct"):
        decimals = min(decimals, MOST_PERCENT_DECIMALS)
    whole = np.rint(values * 10.0**decimals).astype(np.int64)
    for _ in range(2):
        whole = np.diff(whole, axis=0, prepend=0)
    return {"decimals": decimals, "differences": whole.ravel().tolist()}


def _of_site(own: xr.Dataset) -> dict[str, Any]:
    """Return one source's packed values at a site and in its detectors."""
    packed = {name: _packed(own[name], TOTAL_DIGITS) for name in TOTALS}
    packed |= {name: _packed(own[name], CURVE_DIGITS) for name in CURVES}
    detectors = []
    for index in range(own.sizes.get("detector", 0)):
        detector = own.isel(detector=index)
        rates = {name: _packed(detector[name], TOTAL_DIGITS) for name in RATES}
        detectors.append({"name": detector["detector"].item(), "variables": rates})
    return {"name": own["site"].item(), "variables": packed, "detectors": detectors}


def _first_picked(explored: list[xr.Dataset]) -> list[int]:
    """Return the southernmost and northernmost sites, of those that have a day and a night."""
    every = range(len(explored))
    with_both = [index for index in every if explored[index]["adn_flux_pct"].count()]
    northwards = sorted(with_both or every, key=lambda at: explored[at]["latitude_deg"].item())
    return [northwards[0], northwards[-1]]


def explorer(explored: list[xr.Dataset], source: str, best: Oscillation) -> Explorer:
    """Return the explorer of these sites, which opens on this source at the best parameters."""
    first = explored[0]
    sources = []
    for name in sorted(first["source"].values, key=lambda each: each != source):
        of_sites = [
            site.sel(source=name).dropna("energy", subset=["energy_mev"]) for site in explored
        ]
        energy_mev = of_sites[0]["energy_mev"].values.tolist()
        sites = [_of_site(site) for site in of_sites]
        sources.append({"name": source_name(name), "energy_mev": energy_mev, "sites": sites})
    values = {
        "sin2_theta12": first["sin2_theta12"].values.tolist(),
        "dm2_21": first["dm2_21"].values.tolist(),
        "best": best._asdict(),
        "first_picked": _first_picked(explored),
        "sources": sources,
    }
    return Explorer(
        sites=[site["site"].item() for site in explored],
        sources=[each["name"] for each in sources],
        energies=first.sizes["energy"],
        sin2_theta12=SIN2_THETA12.tolist(),
        dm2_21=DM2_21.tolist(),
        values=_zipped(json.dumps(values, separators=(",", ":"))),
        plotly=_zipped(get_plotlyjs()),
        plotly_version=get_plotlyjs_version(),
        plotly_licence=_plotly_licence(),
    )
