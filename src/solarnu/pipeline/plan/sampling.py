"""Plans what the steps of the Sun and the Earth share: the energies and the parameter sets."""

import math

from solarnu.core.errors import InputError
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.step import Call, Step
from solarnu.pipeline.plan import functions
from solarnu.pipeline.plan.shared_steps import shared


def energies_of(config: Config, source: str, points: int | None = None) -> int:
    """Return a source's number of energies: its lines, or else `points` or `energy_points`."""
    return len(SOURCES[source].lines) or points or config.energy_points


def best_fit_settings(config: Config, source: str) -> dict[str, object]:
    """Return the settings that give a stage a source's energies and both orderings' best fits."""
    oscillation = config.oscillation
    return {
        "source": source,
        "energy_points": energies_of(config, source),
        "best": oscillation.best(),
        "other_ordering": oscillation.best(oscillation.other_ordering),
    }


@shared
def sobol(config: Config) -> Step:
    """Return the step that draws the ensemble's oscillation parameters and spectral shapes."""
    settings = config.uncertainty.model_dump(include={"samples", "shapes", "seed"})
    settings["priors"] = config.oscillation.priors()
    return Step("sobol", Call(functions.draw_samples, settings))


def batches(config: Config) -> range:
    """Return the indices of the ensemble's batches."""
    return range(math.ceil(config.uncertainty.samples / config.uncertainty.batch_size))


def samples_in(config: Config, batch: int) -> range:
    """Return the indices of the samples in one batch."""
    if batch not in batches(config):
        raise InputError(f"uncertainty.samples and uncertainty.batch_size give no batch {batch}.")
    size = config.uncertainty.batch_size
    return range(config.uncertainty.samples)[batch * size : (batch + 1) * size]


@shared
def has_narrow_priors(config: Config) -> bool:
    """Return whether the priors are narrow enough for three terms in θ₁₂, and few in the rest."""
    priors = config.oscillation.priors()
    s12, s13, dm2_21, dm2_32 = ((prior.lower, prior.upper) for prior in priors.values())
    return (
        0.1 <= s12[0] <= s12[1] <= min(s12[0] + 0.12, 0.9)
        and s13[1] - s13[0] <= 0.01
        and max(2e-5, dm2_21[1] / 3) <= dm2_21[0]
        and abs(dm2_32[1] / dm2_32[0] - 1) <= 0.3
        and config.scenario.hamiltonian.is_clear_of(dm2_21, dm2_32)
    )
