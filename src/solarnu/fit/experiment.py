"""What an experiment is. Each file in experiments/ defines one, as EXPERIMENT."""

import re
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from solarnu.constants import Array

if TYPE_CHECKING:
    from solarnu.fit.setting import Setting

#: P_ee (set, half, energy), by source.
Survivals = Mapping[str, Array]
#: (set, datum): each source's part at the solar model's flux, and under FIXED what no flux scales.
Prediction = Mapping[str, Array]
FIXED = "fixed"

#: The modules, by the name that starts their docstring. They are imported only when they are used.
EXPERIMENTS = {
    re.split(r'"""|:', file.read_text("utf-8"))[1]: f"solarnu.fit.experiments.{file.stem}"
    for file in sorted(Path(__file__).with_name("experiments").glob("[a-z]*.py"))
}


class Measurement(NamedTuple):
    """Data with Gaussian errors, and how to predict them. `predict` must pickle."""

    labels: Sequence[str]
    observed: Array
    covariance: Array
    predict: Callable[[Survivals], Prediction]


class Experiment(NamedTuple):
    """`site` is a name in the config, and `file` one in resources/datasets.yaml."""

    credit: str
    site: str
    period: tuple[str, str]
    sources: Sequence[str]
    measurement: Callable[["Setting"], Measurement]
    reaction: str | None = None
    file: str | None = None
    same_data_as: str | None = None


def experiment_named(name: str) -> Experiment:
    return import_module(EXPERIMENTS[name]).EXPERIMENT


def table_key(name: str) -> str:
    """The name of its published file among a rule's inputs."""
    return "table_" + EXPERIMENTS[name].rpartition(".")[2]
