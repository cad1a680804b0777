"""A planned detector's Asimov data: the counts expected in each bin, by day and by night."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from solarnu.constants import HALVES, Array
from solarnu.detector.counting import Exposure
from solarnu.detector.folding import Fold
from solarnu.errors import InputError
from solarnu.fit.measurement import FIXED, Measurement, Prediction, Survivals
from solarnu.oscillation import Oscillation
from solarnu.scan.scanner import Scanner

#: A bin that expects fewer events than this tells nothing.
FEWEST_EVENTS = 1e-3


def _counts(
    folds: Mapping[str, Fold], scale: Array, background: Array, kept: Array, pee: Survivals
) -> Prediction:
    counts = {
        source: (fold(pee[source]) * scale[:, None])[:, kept] for source, fold in folds.items()
    }
    return counts | {FIXED: background[kept][None]}


def asimov(
    name: str, scanner: Scanner, folds: Mapping[str, Fold], exposure: Exposure, truth: Oscillation
) -> Measurement:
    """The errors are those of counting alone."""
    days, bins = exposure.days_by_half(scanner.livetime_s), len(next(iter(folds.values())).floor)
    background = np.outer(days, np.full(bins, exposure.background_per_day / bins))
    counts = partial(_counts, folds, days * scanner.inverse_square, background)
    pee = {source: scanner.pee(source, np.array([truth])) for source in folds}
    expected = sum(counts(np.ones((2, bins), bool), pee).values(), np.zeros(1)).reshape(2, bins)
    kept = expected - background > FEWEST_EVENTS
    if not kept.any():
        raise InputError(
            f"detectors.{name}: it expects no solar events. Check its window and `sources`."
        )
    labels = [f"{HALVES[half]}, bin {index}" for half, index in np.argwhere(kept)]
    return Measurement(labels, expected[kept], np.diag(expected[kept]), partial(counts, kept))
