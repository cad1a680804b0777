"""Settings that cannot go together: with the scenario, or because the run would be too large."""

from collections.abc import Iterator

from solarnu.pipeline.config.layers import Keys
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.config.sizes import too_large


def conflicts(config: Config) -> Iterator[tuple[Keys, str]]:
    """Yield each such key, and what is wrong with it."""
    for key, problem in config.scenario.chain.limits.conflicts(config.setting):
        yield tuple(key.split(".")), problem
    yield from too_large(config)
