"""The fit to solar data: each experiment at its site over its own period, and the forecasts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from solarnu.errors import InputError
from solarnu.fit.catalogue import EXPERIMENTS, table_key
from solarnu.fit.forecast import asimov
from solarnu.fit.joint import FREE_ERROR, Joint, Part
from solarnu.fit.result import fitted
from solarnu.fit.setting import Setting
from solarnu.geometry.ephemeris import sun_positions
from solarnu.oscillation import Oscillation
from solarnu.scan.scanner import Scanner
from solarnu.scan.site_model import counter_of
from solarnu.stages.chords import site_chords
from solarnu.stages.paths import site_paths
from solarnu.tables.times import parse_time

#: A prime, so that over years the samples visit every time of day.
STEP_S = 3571
_EARTH_DATA = ("lithosphere", "mantle", "radial_model")


def _chords(
    period: tuple[str, str],
    hall: Mapping[str, Any],
    model: xr.Dataset,
    compression: Mapping[str, Any],
    **earth: Any,
) -> xr.Dataset:
    """Meeus's Sun moves an asymmetry by 0.001 pp at most, and takes no time for decades."""
    start_s, stop_s = (int(parse_time(each).timestamp()) for each in period)
    paths = site_paths(
        sun_positions(start_s, stop_s, meeus=True),
        model,
        hall["place"],
        range(start_s, stop_s, STEP_S),
        check_paths=1,
        underground=hall["overburden_m"] is not None,
        **compression,
    )
    return site_chords(paths, **hall, **earth)


def _flux_error(source: str, spectrum: xr.Dataset, free_fluxes: list[str]) -> float:
    error = FREE_ERROR if source in free_fluxes else float(spectrum["total_flux_error"])
    if np.isnan(error):
        raise InputError(
            f"The solar model has no error for the flux of {source}. Give sun.flux_error, or "
            f"list it "
            "in fit.free_fluxes."
        )
    return error


def joint_likelihood(
    experiments: list[str],
    free_fluxes: list[str],
    models: list[xr.Dataset],
    spectra: list[xr.Dataset],
    halls: Mapping[str, Mapping[str, Any]],
    compression: Mapping[str, Any],
    tolerance: float,
    detectors: Mapping[str, Mapping[str, Any]],
    sources: list[str],
    energy_points: int,
    best: Oscillation,
    mesh: Mapping[str, Any],
    chords: list[xr.Dataset] | None = None,
    **data: Any,
) -> Joint:
    """`halls` are the measured experiments'. `detectors`, `chords` and `sources` are the
    forecasts'."""
    emitted = {each["source"].item(): each for each in spectra}
    errors = {source: _flux_error(source, each, free_fluxes) for source, each in emitted.items()}
    suns, parts = dict(zip(emitted, models, strict=True)), {}

    def scanner_of(traced: xr.Dataset, seen: Sequence[str]) -> Scanner:
        return Scanner.of(
            traced, {source: suns[source] for source in seen}, energy_points, best, mesh
        )

    earth = {name: data[name] for name in _EARTH_DATA if name in data}
    for name, hall in halls.items():
        experiment = EXPERIMENTS[name]
        traced = _chords(
            experiment.period, hall, models[0], compression, tolerance=tolerance, **earth
        )
        scanner = scanner_of(traced, experiment.sources)
        own = {source: emitted[source] for source in experiment.sources}
        parts[name] = Part(
            scanner, experiment.measurement(Setting(scanner, own, data.get(table_key(name))))
        )
    for (name, settings), traced in zip(detectors.items(), chords or (), strict=True):
        scanner = scanner_of(traced, sources)
        _, exposure, folds = counter_of(
            scanner, [emitted[source] for source in sources], **settings
        )
        assert exposure
        measurement = asimov(name, scanner, dict(zip(sources, folds, strict=True)), exposure, best)
        parts[name] = Part(scanner, measurement, is_forecast=True)
    return Joint({name: parts[name] for name in experiments}, errors)


def solar_fit(best: Oscillation, **rest: Any) -> xr.Dataset:
    return fitted(joint_likelihood(best=best, **rest), best)
