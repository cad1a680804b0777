"""What a published solar experiment is. Each file in experiments/ defines one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from solarnu.inference.likelihood.context import ExperimentContext
from solarnu.inference.likelihood.term import Term


class Experiment(NamedTuple):
    """`site` is a name in the config, and `file` one in resources/datasets.yaml."""

    credit: str
    site: str
    period: tuple[str, str]
    sources: Sequence[str]
    term: Callable[[ExperimentContext], Term]
    reaction: str | None = None
    file: str | None = None
    same_data_as: str | None = None
