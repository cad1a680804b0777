"""Rewrite the tables of docs/variables.md, from small runs that together have every variable."""

import logging
import re
from collections.abc import Iterator
from typing import Any

import xarray as xr
from generated_tables import filled, markdown_table

import solarnu
from solarnu import bundle
from solarnu.io.files.atomic import write_text
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import sensitivity

PAGE = bundle.ROOT / "docs/variables.md"
COARSE: dict[str, Any] = {
    "energy_points": 16,
    "compression": {"paths": 20, "check_paths": 20},
    "earth": {"model": "prem-rock"},
}
BANDS = {"uncertainty": {"samples": 4, "shapes": 8, "flux_normalisation": True}}
TANK = {"site": "Kamioka", "electrons": 1e33, "threshold_mev": 5, "bins": 4, "exposure_days": 100}
TANK["background_per_day"] = 1
DETECTORS = {"Tank": TANK, "Gallium": {"site": "Kamioka", "reaction": "gallium", "targets": 1e29}}
WAVE = {"amplitude": 0.001, "wavelength_km": 100_000, "phases": 4}
#: This key stands for any key of `fit.profile`, which the page calls KEY.
PROFILED = "eps_up_etau"
#: The page explains these prefixes and suffixes once, for all the variables that have them.
AFFIXES = re.compile(
    r"^(sample|phase|experiment|solar|reactor)_|_(minus|plus|centre)$|(?<=dm2_21)_.*"
)
#: A file's descriptions are in ASCII, and the page has the symbols.
SYMBOLS = {
    "Delta m^2_21": "Δm²₂₁",
    "Delta m^2_32": "Δm²₃₂",
    "theta_12": "θ₁₂",
    "theta_13": "θ₁₃",
    "Delta chi^2": "Δχ²",
    "chi^2": "χ²",
    "^2 θ": "²θ",
    "^2": "²",
    "1 sigma": "1σ",
    "night-day": "day–night",
    "cm-2": "cm⁻²",
    "-1": "⁻¹",
    "eV2": "eV²",
}


def _site(**keys: Any) -> xr.Dataset:
    return solarnu.predict("Kamioka", **COARSE | BANDS | keys)


def _fit(**keys: Any) -> xr.Dataset:
    fit = {"paths": 10, "scan": keys.pop("scan", {}), "profile": keys.pop("profile", {})}
    return solarnu.Likelihood(["SNO", "KamLAND"], energy_points=16, fit=fit, **keys).fit()


def _sensitivity() -> xr.Dataset:
    fit = {"experiments": ["Tank"], "free_fluxes": ["8B"]}
    study = {"detectors": DETECTORS, "fit": fit, "sensitivity": {"tests": ["day-night"]}}
    return evaluate(sensitivity.study(load([], COARSE, study)), 1)


def _results() -> Iterator[tuple[str, xr.Dataset]]:
    """Yield each table's name, and a result with its variables and those of earlier tables."""
    yield "site", _site()
    yield "detectors", _site(detectors=DETECTORS)
    yield "timeseries", _site(timeseries={"enabled": True}, detectors=DETECTORS)
    decay = _site(new_physics={"lifetime_2_s_ev": 1})[["active_share_day", "active_share_night"]]
    yield "new physics", _site(new_physics={"dm2_41": 1.2, "sin2_theta14": 0.01}).assign(decay)
    yield "wave", _site(sun={"wave": WAVE}, detectors=DETECTORS, uncertainty={"samples": 0})
    yield "events", solarnu.simulate("Tank", detectors=DETECTORS, **COARSE)
    yield "fit", _fit()
    yield "sensitivity", _sensitivity()
    scan = {"eps_up_ee": {"start": 0, "stop": 0.1, "points": 3}}
    yield "scan", _fit(scan=scan, sun={"noise": {"rms": 0.001, "cell_km": 1}})
    yield "profile", _fit(scan=scan, profile={PROFILED: [-0.1, 0.1]})


def _row(name: str, result: xr.Dataset) -> list[str]:
    """Return a variable's row. One row serves a variable by day and its twin by night."""
    variable, names = result[name], f"`{name}`"
    meaning = variable.attrs["long_name"]
    if "day" in name and (by_night := name.replace("day", "night")) in result:
        names, meaning = f"{names}, `{by_night}`", meaning.replace("by day", "by day or by night")
    if f"{name}_plus" in result:
        names += " ±"
    unit = variable.attrs.get("units", "1")
    unit = {"1": "", "percent": "pp" if name.endswith("_pp") else "%"}.get(unit, unit)
    dimensions = ", ".join(map(str, variable.dims)).replace("eps_up_ee", "*each scanned parameter*")
    for ascii_form, symbol in SYMBOLS.items():
        meaning, unit = meaning.replace(ascii_form, symbol), unit.replace(ascii_form, symbol)
    return [names.replace(PROFILED, "KEY"), meaning.replace(PROFILED, "KEY"), unit, dimensions]


def generated() -> str:
    """Return the text that the page should have."""
    tables, listed = {}, set[str]()
    for table, result in _results():
        if table == "fit":  # whose sin2_theta12 is the best fit, and not a sample
            listed.clear()
        names = [str(name) for name in result.data_vars if name not in listed]
        listed.update(names)
        twins = {name.replace("day", "night") for name in names if "day" in name}
        derived = {name for name in names if AFFIXES.sub("", name) in listed - {name}}
        rows = [_row(name, result) for name in sorted(set(names) - twins - derived)]
        tables[table] = markdown_table(["Variable", "Meaning", "Unit", "Dimensions"], rows)
    return filled(PAGE.read_text("utf-8"), "variables", tables.__getitem__)


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # the runs are far too coarse to quote, and say so
    write_text(PAGE, generated())
