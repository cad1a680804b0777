"""Check the Asimov significances against toys, and print the table of docs/proposals.md.

This takes about a quarter of an hour, and needs the B23 solar models.
"""

import logging
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from generated_tables import markdown_table

from solarnu import bundle
from solarnu.core.constants import Array
from solarnu.inference.estimates.sensitivity import Comparison, Hypothesis
from solarnu.pipeline.config.load import load
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.memo import prepared
from solarnu.pipeline.plan import sensitivity
from solarnu.pipeline.stages.sensitivity import set_up_tests

NULL_TOYS, ALTERNATIVE_TOYS = 2000, 400
SOLAR_ALONE = {"fit": {"experiments": ["Capture", "Scattering"]}}
#: The example, the test, the days of exposure, and any change to the example.
CASES: list[tuple[str, str, float, dict[str, Any]]] = [
    ("jinping", "day-night", 1826, {}),
    ("jinping", "upturn", 365, {}),
    ("jinping", "upturn", 1826, {}),
    ("jinping", "metallicity", 1826, {}),
    ("lithium-chloride", "day-night", 14_610, {}),
    ("lithium-chloride", "day-night", 1826, SOLAR_ALONE),
    ("lithium-chloride", "day-night", 14_610, SOLAR_ALONE),
    ("lithium-chloride", "upturn", 1826, {}),
    ("lithium-chloride", "upturn", 30, {}),
]


class Toys(NamedTuple):
    """The test statistic q of toys that were drawn under each hypothesis."""

    of_null: Array
    of_alternative: Array

    @property
    def median_significance(self) -> float:
        """The share of the null's toys that pass the alternative's median q, in one-sided σ."""
        p_value = np.mean(self.of_null >= np.median(self.of_alternative))
        return -NormalDist().inv_cdf(float(p_value)) if p_value else np.inf


def comparison_of(config: Config) -> Comparison:
    """Return the two hypotheses of the config's one test, at its longest exposure."""
    with prepared(sensitivity.study(config), 1) as run:
        _, tests = set_up_tests(**run.arguments)
    (comparison,) = tests.values()
    return comparison


def statistics(comparison: Comparison, true: Hypothesis, count: int, seed: int) -> Array:
    """Return q of so many toys, drawn under the `true` hypothesis.

    Its free parameters are those that fit the Asimov data best. Each toy draws the others from
    their priors.
    """
    rng, found = np.random.default_rng(seed), []
    _, best = true.least()
    outer, fitted = np.split(best, [true.chi2.outer])
    joint, one_set = true.chi2.joint_at(outer), true.chi2.sets(outer[None])
    prior = joint.prior
    centres = [each.nominal + each.offset for each in prior.nuisances.values()]
    for offsets in prior.drawn_offsets(rng, count):
        values = np.where(prior.is_free, fitted, centres + offsets).clip(min=prior.lowest)
        expected = joint.expected(one_set, values)
        data = {name: term.data.drawn(expected[name], rng) for name, term in joint.terms.items()}
        with_data = []
        for each in comparison:
            own = each.chi2.joint
            terms = {name: replace(term, data=data[name]) for name, term in own.terms.items()}
            with_data.append(each.with_joint(replace(own, terms=terms)))
        found.append(Comparison(*with_data).statistic())
    return np.array(found)


def toys_of(comparison: Comparison, of_null: int, of_alternative: int) -> Toys:
    """Return so many toys of each hypothesis, from fixed seeds."""
    return Toys(
        statistics(comparison, comparison.null, of_null, seed=1),
        statistics(comparison, comparison.alternative, of_alternative, seed=2),
    )


def _row(example: str, test: str, days: float, changes: dict[str, Any]) -> list[str]:
    study = {"sensitivity": {"tests": [test], "exposure_days": [days]}}
    comparison = comparison_of(
        load([bundle.ROOT / f"config/examples/{example}.yaml"], changes, study)
    )
    toys = toys_of(comparison, NULL_TOYS, ALTERNATIVE_TOYS)
    sigmas = comparison.significance(), toys.median_significance
    name = f"`{example}`{', no reactor' if changes else ''}"
    row = [name, test, f"{days:g}", *(f"{each:.2f}" for each in sigmas)]
    print(row, np.median(toys.of_alternative), toys.of_null.mean(), toys.of_null.std(), flush=True)
    return row


if __name__ == "__main__":
    logging.basicConfig(level=logging.WARNING)
    rows = [_row(*case) for case in CASES]
    print(markdown_table(["Example", "Test", "Days", "Asimov (σ)", "Toys (σ)"], rows))
