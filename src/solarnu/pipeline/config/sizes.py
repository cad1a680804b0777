"""Limits the products of settings, which can be too large even if each is within its range."""

import math
from collections.abc import Iterator

from solarnu.pipeline.config.layers import Keys
from solarnu.pipeline.config.schema import Config

#: The most sites with all eight sources make about half as many.
MOST_JOBS = 200_000


def job_count(config: Config) -> int:
    """Return the number of jobs that come with each site, source, batch, phase and detector.

    A scan adds at most 1000 more, and the rest of a run a few dozen.
    """
    sites = len({*config.selected, *(each.site for each in config.detectors.values())})
    batches = math.ceil(config.uncertainty.samples / config.uncertainty.batch_size)
    # The best fit and each batch take one job in the Sun and one at each site.
    propagations = len(config.sources) * (1 + batches)
    in_sun = 1 + (phases // 2 + 1 if (phases := config.scenario.phases) else 0)
    of_each_site = 3 + config.timeseries.enabled  # paths, chords and summary
    return propagations * (in_sun + sites) + of_each_site * sites + len(config.detectors)


def _too_many_jobs(config: Config) -> Iterator[tuple[Keys, str]]:
    if (jobs := job_count(config)) <= MOST_JOBS:
        return
    problem = f"this run would have about {jobs:,} jobs, and the limit is {MOST_JOBS:,}"
    fewer = "list fewer under `select`, `sources` or `detectors`"
    if config.scenario.phases:
        fewer += ", or lower sun.wave.phases"
    if config.uncertainty.batch_size < config.uncertainty.samples:
        fix = f"Raise it, lower uncertainty.samples, or {fewer}"
        yield ("uncertainty", "batch_size"), f"{problem}. {fix}"
    else:
        yield ("detectors",), f"{problem}. Split the run: {fewer}"


def _too_fine_an_ensemble(config: Config) -> Iterator[tuple[Keys, str]]:
    given = config.uncertainty
    samples, energies = min(given.samples, given.batch_size), given.energy_points or 0
    most = config.scenario.chain.limits.in_one_batch
    if samples * energies > most:
        problem = (
            f"{energies:,} energies for each of a batch's {samples:,} samples are over the limit "
            f"of {most:,}. Lower this key or uncertainty.batch_size"
        )
        yield ("uncertainty", "energy_points"), problem


def too_large(config: Config) -> Iterator[tuple[Keys, str]]:
    """Yield a key of each product that is over its limit, with what to do about it."""
    yield from _too_fine_an_ensemble(config)
    yield from _too_many_jobs(config)
