"""This module formats a fit as a CSV table, and sums it up in a few sentences."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import xarray as xr

from solarnu.core.constants import CONFIDENCES_PCT
from solarnu.io.files.export import Row, csv_text

COLUMNS = ("data", "quantity", "value", "minus", "plus", "measured", "pull", "note")
_AT_EDGE = "the interval reaches the edge of the scanned range"
_AT_BOUND = "the interval ends at zero, its bound"
_CUT = "the interval is cut by the scanned range of the oscillation parameters"
_COARSE = "the scan has too few points for this to be quoted"
_NONE_ALLOWED = "nothing in the scanned range is allowed"
_SIDES = ("solar", "reactor")


def _row(data: str, quantity: str, value: float, *notes: str, **others: Any) -> Row:
    note = "; ".join(filter(None, notes))
    return {"data": data, "quantity": quantity, "value": value, "note": note, **others}


def _with_errors(fit: xr.Dataset, name: str) -> dict[str, float]:
    sides = {"value": "", "minus": "_minus", "plus": "_plus"}
    return {column: fit[name + suffix].item() for column, suffix in sides.items()}


def _each(fit: xr.Dataset, dim: str) -> Iterator[tuple[str, xr.Dataset]]:
    for index, name in enumerate(fit[dim].values):
        yield str(name), fit.isel({dim: index})


def cut_by(fit: xr.Dataset, name: str, end: str) -> str:
    """Return the profiled parameter, if any, that makes this end of an interval no limit."""
    key = f"{name}_{end}_cut_by"
    return fit[key].item() if key in fit else ""


def no_limit(lower_cut_by: str = "", upper_cut_by: str = "") -> str:
    """Return the note on an interval whose ends are cut by these parameters, if any are."""
    cut = {"the lower end is no limit": lower_cut_by, "the upper end is no limit": upper_cut_by}
    if lower_cut_by == upper_cut_by:
        cut = {"neither end is a limit": lower_cut_by}
    return "; ".join(
        f"{verdict}, as {parameter} is on the edge of its range there"
        for verdict, parameter in cut.items()
        if parameter
    )


def note_on_ends(fit: xr.Dataset, name: str) -> str:
    """Return the note on the ends of sin²θ₁₂ or Δm²₂₁, whose `name` may have a prefix."""
    return no_limit(cut_by(fit, name, "lower"), cut_by(fit, name, "upper"))


def _not_fixed(fit: xr.Dataset, name: str) -> str:
    """Return the note that says what is still known of a parameter that has no best fit."""
    ends = {"above": fit[f"{name}_lower"].item(), "below": fit[f"{name}_upper"].item()}
    known = " and ".join(f"{word} {end:.3g}" for word, end in ends.items() if not math.isnan(end))
    return "these data cannot fix it" + (f", but at 1 sigma it is {known}" if known else "")


def _best_fit(fit: xr.Dataset, prefix: str, data: str, note: str) -> Iterator[Row]:
    for name in ("sin2_theta12", "dm2_21"):
        found = _with_errors(fit, prefix + name)
        not_fixed = _not_fixed(fit, prefix + name) if math.isnan(found["value"]) else ""
        at_edge = _AT_EDGE if fit[f"{prefix}{name}_at_edge"] else ""
        notes = note, not_fixed, at_edge, note_on_ends(fit, prefix + name)
        yield _row(data, name, found.pop("value"), *notes, **found)
    yield _row(data, "chi2", fit[f"{prefix}chi2"].item(), note)


def _is_free(fit: xr.Dataset, kind: str, name: str) -> bool:
    """Return whether a parameter is free: it has no pull, and is not held fixed either."""
    return bool(fit[f"{kind}_pull"].isnull() and fit[f"{name}_plus"] != 0)


def _profiled(fit: xr.Dataset, kind: str, name: str, quantity: str) -> Row:
    """Return the row of one flux, or of another kind of nuisance parameter."""
    found, pull = _with_errors(fit, name), fit[f"{kind}_pull"].item()
    notes = (
        "free" if _is_free(fit, kind, name) else "",
        "held fixed" if found["plus"] == 0 else "",
        _AT_BOUND if fit[f"{kind}_at_bound"] else "",
        _CUT if fit[f"{kind}_at_edge"] else "",
        "these data cannot fix it" if math.isnan(found["plus"]) else "",
    )
    return _row("all", quantity, found.pop("value"), *notes, pull=pull, **found)


def _data(fit: xr.Dataset) -> Iterator[Row]:
    forecasts = fit["experiment"].values[fit["is_forecast"].values]
    names = [name for name, each in fit.data_vars.items() if each.dims == ("datum",)]
    note = "at the best fit of all; minus and plus are the errors of the measured value"
    for datum in fit[names].to_dataframe().itertuples():
        if datum.datum_experiment not in forecasts:
            numbers = {"minus": datum.observed_minus, "plus": datum.observed_plus}
            numbers |= {"measured": datum.observed, "pull": datum.pull}
            yield _row(datum.datum_experiment, datum.datum_name, datum.predicted, note, **numbers)


def _goodness(fit: xr.Dataset, prefix: str, data: str, note: str = "") -> Iterator[Row]:
    if not math.isnan(p_value := fit[f"{prefix}p_value"].item()):
        degrees = fit[f"{prefix}degrees_of_freedom"].item()
        yield _row(data, "p_value", p_value, f"degrees of freedom: {degrees}", note)


class Allowed(NamedTuple):
    """This is an interval that a scan allows. An end is NaN if the scan stops short of it."""

    lower: float
    upper: float
    lower_cut_by: str
    upper_cut_by: str

    @property
    def note(self) -> str:
        """The note says which ends are no limits, and is empty if both are limits."""
        return no_limit(self.lower_cut_by, self.upper_cut_by)


def limits_of(fit: xr.Dataset) -> Iterator[tuple[str, float, list[Allowed]]]:
    """Yield each scanned key at each confidence in %, with the intervals that are allowed."""
    if "scanned" not in fit.dims:
        return
    found = defaultdict(list)
    for _, own in _each(fit, "limit"):
        ends = own["limit_lower"].item(), own["limit_upper"].item()
        allowed = Allowed(*ends, cut_by(own, "limit", "lower"), cut_by(own, "limit", "upper"))
        found[own["limit_parameter"].item(), own["limit_confidence_pct"].item()].append(allowed)
    for key, confidence_pct in product(fit["scanned"].values.tolist(), CONFIDENCES_PCT):
        yield key, confidence_pct, found[key, confidence_pct]


def _profiled_keys(fit: xr.Dataset) -> Iterator[tuple[str, str, float]]:
    """Yield each key of `fit.profile`, its range in words, and its value at the lowest point."""
    if "profiled" not in fit.dims:
        return
    for key, own in _each(fit, "profiled"):
        lower, upper = own["profile_lower"].item(), own["profile_upper"].item()
        yield key, f"from {lower:g} to {upper:g}", own["profile_best"].item()


def scan_baseline(fit: xr.Dataset) -> str:
    """Return the sentences that say where a scan's Δχ² is measured from, and what is profiled."""
    if "scan_reference_chi2" not in fit:
        return ""
    least, reference = fit["scan_least_chi2"].item(), fit["scan_reference_chi2"].item()
    text = (
        f"The scan's least χ² is {least:.2f}. Δχ² is measured from the best point known, which has "
        f"χ² = {reference:.2f}."
    )
    if ranges := [f"{key} {in_words}" for key, in_words, _ in _profiled_keys(fit)]:
        text += f" Each χ² is minimised over {' and '.join(ranges)}."
    return text


def _limit_rows(fit: xr.Dataset, *notes: str) -> Iterator[Row]:
    for key, confidence_pct, intervals in limits_of(fit):
        if not intervals:
            yield _row(
                "scan", f"{key}: interval at {confidence_pct:g} %", math.nan, _NONE_ALLOWED, *notes
            )
        for allowed in intervals:
            ends = {
                "lower": (allowed.lower, no_limit(lower_cut_by=allowed.lower_cut_by)),
                "upper": (allowed.upper, no_limit(upper_cut_by=allowed.upper_cut_by)),
            }
            for side, (end, note) in ends.items():
                own = "the scan ends before the interval does" if math.isnan(end) else note
                yield _row("scan", f"{key}: {side} limit at {confidence_pct:g} %", end, own, *notes)


def _scan(fit: xr.Dataset, forecast: str) -> Iterator[Row]:
    if "scanned" not in fit.dims:
        return
    notes = _COARSE if fit["scan_is_coarse"] else "", forecast
    for key, own in _each(fit, "scanned"):
        yield _row("scan", key, own["scan_best"].item(), "best value in the scanned range", *notes)
    yield from _limit_rows(fit, *notes)
    if "scan_reference_chi2" in fit:
        least, reference = fit["scan_least_chi2"].item(), fit["scan_reference_chi2"].item()
        yield _row("scan", "least chi2", least, "among the scan's points", forecast)
        use = "limits are measured from this, or from any lower value between the scan's points"
        yield _row("scan", "reference chi2", reference, use, forecast)
    for key, in_words, best in _profiled_keys(fit):
        yield _row("scan", key, best, f"profiled {in_words}; at the scan's lowest point", forecast)


def _rows(fit: xr.Dataset) -> Iterator[Row]:
    forecast = "includes a forecast" if fit["is_forecast"].any() else ""
    yield from _best_fit(fit, "", "all", forecast)
    for name, alone in _each(fit, "experiment"):
        yield from _best_fit(alone, "experiment_", name, "forecast" if alone["is_forecast"] else "")
    for source, own in _each(fit, "source"):
        yield _profiled(own, "flux", "flux_ratio", f"flux of {source} over the model's")
    yield from _data(fit)

    yield from _goodness(fit, "", "all", "without the forecast" if forecast else "")
    for name, alone in _each(fit, "experiment"):
        yield from _goodness(alone, "experiment_", name)
    if not math.isnan(tension := fit["reactor_tension_sigma"].item()):
        yield from _best_fit(fit, "solar_", "solar", forecast)
        yield from _best_fit(fit, "reactor_", "reactor", "")
        yield _row("all", "reactor_tension_sigma", tension, forecast)
    for source, own in _each(fit, "source"):
        yield _profiled(own, "flux", "flux_cm2_s", f"flux of {source} (1/cm2/s)")
    if not math.isnan((luminosity := _with_errors(fit, "luminosity_ratio"))["value"]):
        is_measured = _is_free(fit.sel(source="pp"), "flux", "flux_ratio")
        note = "" if is_measured else "mostly the solar model's, as pp is not free"
        cut = _CUT if fit.get("luminosity_at_edge", False) else ""
        yield _row("all", "luminosity_ratio", luminosity.pop("value"), note, cut, **luminosity)
    for name, own in _each(fit, "nuisance"):
        yield _profiled(own, "nuisance", "nuisance_value", name)
    for name in ("sin2_theta13", "dm2_32"):
        yield _row("all", name, fit[name].item(), "held fixed: no error above includes it")
    yield from _scan(fit, forecast)


def fit_csv(fit: xr.Dataset) -> str:
    """Return the fit as CSV, with a row for each parameter, flux, datum and limit."""
    return csv_text(list(_rows(fit)), COLUMNS)


def _parameters(fit: xr.Dataset, prefix: str) -> str:
    def quoted(name: str, symbol: str, form: str, scale: float, digits: int) -> str:
        best, minus, plus = (scale * each for each in _with_errors(fit, prefix + name).values())
        if math.isnan(best):
            return f"{symbol} is not fixed"
        value = form.format(f"{best:.{digits}f} +{plus:.{digits}f} −{minus:.{digits}f}")
        note = note_on_ends(fit, prefix + name)
        return f"{symbol} = {value} ({note})" if note else f"{symbol} = {value}"

    angle = quoted("sin2_theta12", "sin²θ₁₂", "{}", 1, 4)
    return f"{angle}, {quoted('dm2_21', 'Δm²₂₁', '({})e-5 eV²', 1e5, 2)}"


def _limit_lines(fit: xr.Dataset) -> Iterator[str]:
    caveat = f", but {_COARSE}" if fit.get("scan_is_coarse", False) else ""
    for key, confidence_pct, intervals in limits_of(fit):
        if confidence_pct != 90:
            continue
        if not intervals:
            yield f"At 90 %, no value of {key} in the scanned range is allowed{caveat}."
        for allowed in intervals:
            lower, upper = ("the scan's end" if math.isnan(x) else f"{x:.3g}" for x in allowed[:2])
            line = f"At 90 %, {key} is allowed from {lower} to {upper}{caveat}."
            yield f"{line} Beware: {allowed.note}." if allowed.note else line


def fit_lines(fit: xr.Dataset) -> list[str]:
    """Return a few sentences that give the best fit, its p-value and any limits at 90 %."""
    if "p_value" not in fit:  # after --touch
        return ["This fit is of solarnu 0.2, whose errors were too small. Use --forceall."]
    title, p_name = "Best fit", "The p-value"
    if fit["is_forecast"].any():
        title, p_name = "Best fit, with a forecast", "The p-value of the measured data"
    chi2 = f"χ² = {fit['chi2'].item():.2f} for {fit.sizes['datum']} data"
    lines = [f"{title}: {_parameters(fit, '')}, {chi2}."]
    if not math.isnan(p_value := fit["p_value"].item()):
        lines[0] += f" {p_name} is {p_value:.2g}."
    if not math.isnan(tension := fit["reactor_tension_sigma"].item()):
        lines += [f"{side.title()} alone: {_parameters(fit, f'{side}_')}." for side in _SIDES]
        lines.append(f"The tension between them is {tension:.1f}σ.")
    if baseline := scan_baseline(fit):
        lines.append(baseline)
    return [*lines, *_limit_lines(fit)]
