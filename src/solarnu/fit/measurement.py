"""Data, and how to predict them from P_ee."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from solarnu.constants import Array

#: P_ee (set, half, energy), by source.
Survivals = Mapping[str, Array]
#: (set, datum): each source's part at the solar model's flux, and under FIXED what no flux scales.
Prediction = Mapping[str, Array]
FIXED = "fixed"


class Measurement(NamedTuple):
    """Data with Gaussian errors, and how to predict them. `predict` must pickle."""

    labels: Sequence[str]
    observed: Array
    covariance: Array
    predict: Callable[[Survivals], Prediction]
