"""What a `Model`, a fit and the points of a scan cost."""

import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

from solarnu.core.new_physics import NewPhysics
from solarnu.physics.detector.counting import MOST_BINS, MOST_ENERGY_BINS
from solarnu.physics.sun.noise import KEYS as NOISE_KEYS
from solarnu.physics.sun.noise import Noise
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.fields import user_file
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.order import Cost
from solarnu.pipeline.plan import estimates, memory, sites
from solarnu.pipeline.plan.sampling import energies_of
from solarnu.pipeline.plan.sharing import shared

#: The parameter sets of a fit in the Standard Model, of one with new physics or noise, and of one
#: point of a scan.
STANDARD_FIT_SETS, GENERAL_FIT_SETS, SCAN_POINT_SETS = 12_000, 1700, 310
#: A published experiment has up to about so many bins.
PUBLISHED_BINS = 60
#: A table of counts that can no longer be read is taken to have so many bins.
LIKELY_BINS = 1000
#: Folding P_ee into events, for each megabyte of a fold and each parameter set.
FOLD_MB_S = 5e-5
#: The time of a large scan is estimated from so many of its points.
SAMPLED_POINTS = 300


def _bins(config: Config, name: str) -> int:
    """Count a fitted detector's bins. A row of its table is one bin, or two for day and night."""
    detector = config.detectors[name]
    if not detector.observed:
        return detector.bins * (1 + detector.night_bins)
    file = user_file(detector.observed, f"detectors.{name}.observed")
    return min(2 * memory.lines_in(file), MOST_BINS) if file.path.is_file() else LIKELY_BINS


@shared
def _fitted_bins(config: Config) -> int:
    return sum(_bins(config, name) for name in config.fitted_detectors)


def _paths(config: Config) -> int:
    of_detectors = len(config.fitted_detectors) * config.compression.paths
    return len(config.solar_experiments) * config.fit.paths + of_detectors


def _energies(config: Config, sources: Sequence[str]) -> int:
    return sum(energies_of(config, source) for source in sources)


def _folds_mb(config: Config, physics: NewPhysics | None) -> float:
    published_bins = PUBLISHED_BINS * len(config.solar_experiments)
    of_published = memory.folds_mb(published_bins, config.energy_points, physics)
    own = memory.folds_mb(_fitted_bins(config), _energies(config, config.sources), physics)
    return of_published + own


def sets_s(config: Config, physics: NewPhysics | None, noise: Noise, sets: int) -> float:
    """χ² at so many sets of oscillation parameters, under one new physics and one noise."""
    continua = sum(not SOURCES[source].lines for source in config.fitted_sources)
    modes = sets * continua * config.energy_points
    seconds = sets * FOLD_MB_S * _folds_mb(config, physics) + estimates.noise_s(noise, modes)
    if physics:
        # The chords are traced once, for the config's own new physics.
        pieces = estimates.strength_of(config.physics_or_standard) ** 0.5
        pieces *= sites.slab_factor(config)
        seconds += pieces * _paths(config) * estimates.general_tables_s(physics, sets)
        seconds += estimates.general_sun_of_fit_s(physics, config.sun.rings, modes)
    return seconds


def _point_s(config: Config, point: Mapping[str, Any]) -> float:
    """One point of a scan, which has these keys of new physics or of noise."""
    is_general = config.physics or point.keys() - NOISE_KEYS.keys()
    physics = config.physics_or_standard.changed(point) if is_general else None
    return sets_s(config, physics, config.noise.changed(point), SCAN_POINT_SETS)


def _tables_s(config: Config, paths: int) -> float:
    """The time to make the Earth's tables in the Standard Model."""
    return 2e-3 * paths * sites.slab_factor(config)


def set_up_cost(config: Config) -> Cost:
    """The cost of making the likelihood, which each job of a scan does too."""
    paths, bins = _paths(config), _fitted_bins(config)
    # A systematic error is found from a second set of one source's folds, and from one more fold.
    passing_mb = memory.folds_mb(
        bins + min(bins, MOST_ENERGY_BINS), config.energy_points, config.physics
    )
    memory_mb = 900 + 0.02 * bins + _folds_mb(config, config.physics) + passing_mb
    for count in [config.fit.paths] * len(config.solar_experiments):
        memory_mb += sites.chords_mb(config, count, 1) - memory.BASE_MB
    memory_mb += len(config.fitted_detectors) * (sites.site_chords_mb(config) - memory.BASE_MB)
    keys = "energy_points, the `sources`, and the fitted detectors' bins and night_bins. "
    memory.within_limit(memory_mb, "fit", f"{keys}Lower any of them, or the paths")
    return memory.with_handling(Cost(_tables_s(config, paths), 4 + 1e-3 * paths, memory_mb))


def fitting_s(config: Config, physics: NewPhysics | None, noise: Noise) -> float:
    """The time of the fit itself, once its likelihood is made."""
    sets = GENERAL_FIT_SETS if physics or noise else STANDARD_FIT_SETS
    of_nuisances_s = 10 + 0.03 * _fitted_bins(config) * len(config.sources)
    return of_nuisances_s + sets_s(config, physics, noise, sets)


def scan_points(config: Config) -> int:
    return math.prod(axis.points for axis in config.fit.scan.values()) if config.fit.scan else 0


@shared
def scan_axes(config: Config) -> dict[str, list[float]]:
    return {key: axis.values.tolist() for key, axis in config.fit.scan.items()}


def _scan_point(config: Config, index: int) -> dict[str, float]:
    """The last key runs fastest."""
    point = {}
    for key, values in reversed(scan_axes(config).items()):
        index, place = divmod(index, len(values))
        point[key] = values[place]
    return point


@shared
def scan_s(config: Config, points: range) -> float:
    """The time of these points of the scan. Some take far longer than others, so each has its own
    estimate."""
    sampled: Sequence[int] = points
    if len(points) > SAMPLED_POINTS:
        sampled = random.Random(1).sample(points, SAMPLED_POINTS)
    each_s = [_point_s(config, _scan_point(config, index)) for index in sampled]
    of_nuisances_s = 1e-3 * _fitted_bins(config) * len(config.sources)
    return len(points) * (sum(each_s) / len(each_s) + of_nuisances_s)


def model_cost(config: Config, detectors: Sequence[str]) -> Cost:
    """The cost of making a site's `Model`, which keeps a fold for each source and each detector."""
    bins = sum(config.detectors[name].bins for name in detectors)
    folds_mb = memory.folds_mb(bins, _energies(config, config.sources), config.physics)
    keys = "energy_points, the `sources`, and the bins of the site's detectors. Lower any of them"
    memory_mb = memory.within_limit(300 + sites.site_chords_mb(config) + folds_mb, "model", keys)
    kernel_s = 0 if config.physics else _tables_s(config, config.compression.paths)
    return memory.with_handling(Cost(kernel_s, 1, memory_mb))


def model_points_s(config: Config, physics: NewPhysics | None, noise: Noise, sets: int) -> float:
    """The time of a `Model` at so many sets. With new physics, each set crosses every path."""
    modes = sets * _energies(config, config.sources)
    seconds = estimates.noise_s(noise, modes)
    if physics:
        chord_s = estimates.GENERAL_CHORD_S * estimates.general_factor(physics)
        seconds += chord_s * sites.slab_factor(config) * config.compression.paths * modes
        seconds += estimates.general_sun_of_fit_s(physics, estimates.SETTLING_RINGS, modes)
    return seconds
