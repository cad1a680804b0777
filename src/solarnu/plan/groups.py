"""Which jobs share a submission to a cluster. A short job waits in the queue for longer than it
runs."""

from solarnu.config.schema import Config
from solarnu.plan import propagation, samples

#: A run is short if no job of a site's Earth takes longer than this on one core.
SHORT_S = 120
#: Of jobs that do not depend on each other. They take turns, and their time limits add up.
MOST_IN_GROUP = 4


def is_short(config: Config) -> bool:
    site, source_steps = config.selected[0], []
    for source in config.sources:
        source_steps.append(propagation.earth(config, site, source))
        if config.uncertainty.samples:
            source_steps.append(samples.ensemble(config, site, source, 0))
    return all(step.cost.core_s < SHORT_S for step in source_steps)


def groups(config: Config) -> dict[str, list[str]]:
    """Each group's name, with its wildcards, and its rules. A long run has none.

    Rules that can use a GPU share no group with those that cannot.
    """
    if not is_short(config):
        return {}
    shared = ["ephemeris", "lithosphere", "mantle"]
    if "sun_ensemble" in propagation.rules_without_gpu(config):
        shared.append("sun_ensemble")
    return {
        "shared": shared,
        "geometry-{site}": ["paths", "chords"],
        "propagation-{site}": ["earth", "ensemble"],
    }
