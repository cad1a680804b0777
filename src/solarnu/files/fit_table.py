"""The fit as a table: one row for each parameter, flux and datum."""

import math
from collections.abc import Iterator

import xarray as xr

from solarnu.files.export import Escape, Row, csv_text, no_formula

COLUMNS = ("data", "quantity", "value", "minus", "plus", "measured", "pull", "note")
_AT_EDGE = "the interval reaches the edge of the scanned range"


def _best_fit(fit: xr.Dataset, prefix: str, data: str, notes: list[str]) -> Iterator[Row]:
    for name in ("sin2_theta12", "dm2_21"):
        value, minus, plus, at_edge = (
            fit[f"{prefix}{name}{s}"].item() for s in ("", "_minus", "_plus", "_at_edge")
        )
        note = "; ".join(notes + [_AT_EDGE] * bool(at_edge))
        yield {
            "data": data,
            "quantity": name,
            "value": value,
            "minus": minus,
            "plus": plus,
            "note": note,
        }
    yield {
        "data": data,
        "quantity": "chi2",
        "value": fit[f"{prefix}chi2"].item(),
        "note": "; ".join(notes),
    }


def _rows(fit: xr.Dataset) -> Iterator[Row]:
    forecasts = list(fit["experiment"].values[fit["is_forecast"].values])
    yield from _best_fit(fit, "", "all", ["includes a forecast"] * bool(forecasts))
    for name in fit["experiment"].values:
        yield from _best_fit(
            fit.sel(experiment=name), "experiment_", name, ["forecast"] * (name in forecasts)
        )
    fluxes = (
        fit[name].values for name in ("source", "flux_ratio", "flux_ratio_error", "flux_pull")
    )
    for source, ratio, error, pull in zip(*fluxes, strict=True):
        row = {
            "value": ratio,
            "minus": error,
            "plus": error,
            "pull": pull,
            "note": "free" * math.isnan(pull),
        }
        yield {"data": "all", "quantity": f"flux of {source} over the model's", **row}
    names = "datum_experiment", "datum_name", "predicted", "observed_error", "observed", "pull"
    for name, label, value, error, measured, pull in zip(
        *(fit[n].values for n in names), strict=True
    ):
        if name not in forecasts:
            row = {
                "value": value,
                "minus": error,
                "plus": error,
                "measured": measured,
                "pull": pull,
            }
            yield {"data": name, "quantity": label, **row, "note": "at the best fit of all"}


def fit_csv(fit: xr.Dataset, escape: Escape = no_formula) -> str:
    return csv_text(list(_rows(fit)), COLUMNS, escape)


def fit_line(fit: xr.Dataset) -> str:
    def quoted(name: str, scale: float, digits: int) -> str:
        best, plus, minus = (scale * fit[name + side].item() for side in ("", "_plus", "_minus"))
        return f"{best:.{digits}f} +{plus:.{digits}f} −{minus:.{digits}f}"

    forecast = ", with a forecast" * bool(fit["is_forecast"].any())
    edge = f"; {_AT_EDGE}" * bool(fit["sin2_theta12_at_edge"] or fit["dm2_21_at_edge"])
    return (
        f"Best fit{forecast}: sin²θ₁₂ = {quoted('sin2_theta12', 1, 4)}, "
        f"Δm²₂₁ = ({quoted('dm2_21', 1e5, 2)})e-5 eV², "
        f"χ² = {fit['chi2'].item():.2f} for {fit.sizes['datum']} data{edge}."
    )
