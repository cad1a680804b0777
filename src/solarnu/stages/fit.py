"""The fit: each published experiment at its site over its own period, and the user's detectors."""

import logging
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import xarray as xr

from solarnu.constants import Array
from solarnu.detector.counting import Analysis
from solarnu.earth.slices import Slices, day_and_night, slices
from solarnu.fit.catalogue import EXPERIMENTS, table_key
from solarnu.fit.counts import detector_term
from solarnu.fit.fluxes import flux_prior
from solarnu.fit.joint import Joint
from solarnu.fit.reactor_term import reactor_term
from solarnu.fit.reactors import REACTORS
from solarnu.fit.result import fitted
from solarnu.fit.setting import Setting
from solarnu.geometry.ephemeris import sun_positions
from solarnu.oscillation import Oscillation
from solarnu.scan.emitters import Sun
from solarnu.scan.scanner import Scanner
from solarnu.stages.chords import site_chords
from solarnu.stages.paths import site_paths
from solarnu.tables.times import parse_time

#: A prime, so that over years the samples visit every time of day.
STEP_S = 3571
_EARTH_DATA = ("lithosphere", "mantle", "radial_model")
log = logging.getLogger(__name__)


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


def joint_likelihood(
    experiments: list[str],
    free_fluxes: list[str],
    luminosity: bool,
    halls: Mapping[str, Mapping[str, Any]],
    unused_livetimes: list[str],
    compression: Mapping[str, Any],
    tolerance: float,
    detectors: Mapping[str, Mapping[str, Any]],
    analyses: Mapping[str, Analysis],
    sources: list[str],
    energy_points: int,
    best: Oscillation,
    mesh: Mapping[str, Any],
    models: Sequence[xr.Dataset] = (),
    spectra: Sequence[xr.Dataset] = (),
    chords: Sequence[xr.Dataset] = (),
    **data: Any,
) -> Joint:
    """`halls` are the published solar experiments'. `analyses`, `chords` and `sources` are the
    user's `detectors`'."""
    emitted = {each["source"].item(): each for each in spectra}
    fluxes = flux_prior(emitted, free_fluxes, luminosity)
    sun = Sun.of(dict(zip(emitted, models, strict=True)), energy_points)

    def scanner_of(sky: Slices, seen: Sequence[str]) -> Scanner:
        return Scanner.of(sky, sun, seen, best, mesh, for_integrals=True)

    def sliced_scanner(traced: xr.Dataset, cos_zenith: Array) -> Scanner:
        return scanner_of(slices(traced, cos_zenith), sources)

    terms = {name: reactor_term(each) for name, each in REACTORS.items()}
    for (name, settings), traced in zip(detectors.items(), chords, strict=True):
        seen, scanner_for = [emitted[source] for source in sources], partial(sliced_scanner, traced)
        terms[name] = detector_term(name, seen, scanner_for, best, analyses[name], **settings)
    earth = {name: data[name] for name in _EARTH_DATA if name in data}
    for name, hall in halls.items():
        experiment = EXPERIMENTS[name]
        if name in unused_livetimes:
            log.warning(
                "sites.%s.livetime has no effect on the published data of %s, whose livetime is "
                "even from %s to %s.",
                *(experiment.site, name, *experiment.period),
            )
        traced = _chords(
            experiment.period, hall, models[0], compression, tolerance=tolerance, **earth
        )
        scanner = scanner_of(day_and_night(traced), experiment.sources)
        own = {source: emitted[source] for source in experiment.sources}
        terms[name] = experiment.term(Setting(scanner, own, data.get(table_key(name))))
    return Joint.of({name: terms[name] for name in experiments}, fluxes, best)


def solar_fit(best: Oscillation, **rest: Any) -> xr.Dataset:
    return fitted(joint_likelihood(best=best, **rest), best)
