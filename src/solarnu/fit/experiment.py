"""What a published experiment is. Each file in experiments/ defines one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from solarnu.fit.measurement import Measurement
from solarnu.fit.setting import Setting


class Experiment(NamedTuple):
    """`site` is a name in the config, and `file` one in resources/datasets.yaml."""

    credit: str
    site: str
    period: tuple[str, str]
    sources: Sequence[str]
    measurement: Callable[[Setting], Measurement]
    reaction: str | None = None
    file: str | None = None
    same_data_as: str | None = None
