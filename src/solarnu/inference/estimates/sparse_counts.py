"""Draws and fits toys of a user's counts, for the p-value of a fit that has few events."""

from dataclasses import replace

import numpy as np

from solarnu.core.constants import Array
from solarnu.inference.likelihood.data import Poisson
from solarnu.inference.likelihood.joint import SLOPES_AT_ONCE, JointChi2
from solarnu.inference.likelihood.minimum import Quadratic, iterated
from solarnu.inference.likelihood.term import Prediction

#: So many toys are drawn, or fewer if the bins of all the toys would outnumber the second figure.
MOST_TOYS, MOST_COUNTS = 10_000, 2_000_000
FEWEST_TOYS = 1000


def _refitted(
    joint: JointChi2,
    predictions: dict[str, Prediction],
    truth: Array,
    toys: int,
    rng: np.random.Generator,
) -> Array:
    """Draw that many toys, and return the least χ² of each."""
    prior, places = joint.prior, joint.nonlinear
    counts = {}
    for name, term in joint.terms.items():
        (expected,), _ = term.expected(predictions[name], truth[None, places[name]])
        counts[name] = rng.poisson(expected, (toys, len(expected))).astype(float)
    centres = truth + prior.drawn_offsets(rng, toys)
    precision = prior.quadratic.curvature.repeat(toys, axis=0)
    about_centres = Quadratic(np.zeros(toys), np.zeros(centres.shape), precision)

    def expand(which: Array, values: Array) -> Quadratic:
        total = about_centres.take(which).moved(values - centres[which])
        for name, term in joint.terms.items():
            toy = replace(term, data=Poisson(counts[name][which]))
            own = toy.expanded(predictions[name], values[:, places[name]])
            total = total.plus(own, places[name])
        return total

    return iterated(expand, truth[None].repeat(toys, axis=0), prior.lowest).chi2


def least_chi2_of_toys(joint: JointChi2, one_set: Array, truth: Array) -> Array:
    """Return the least χ² of many toys of a joint whose terms are all counts.

    The toys are drawn at one set of oscillation parameters and the nuisance parameters `truth`.
    The nuisance parameters alone are fitted again. The seed is fixed, so a fit can be repeated.
    """
    bins = sum(len(term.labels) for term in joint.terms.values())
    toys = int(np.clip(MOST_COUNTS // bins, FEWEST_TOYS, MOST_TOYS))
    at_once = int(np.clip(SLOPES_AT_ONCE // (bins * len(truth)), 1, toys))
    predictions, rng = joint.predictions(one_set), np.random.default_rng(1)
    blocks = [_refitted(joint, predictions, truth, at_once, rng) for _ in range(0, toys, at_once)]
    return np.concatenate(blocks)
