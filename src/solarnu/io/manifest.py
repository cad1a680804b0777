"""This module reads resources/datasets.yaml, the manifest of the published data sets."""

from functools import cache
from typing import NamedTuple

import yaml

from solarnu import bundle


class DataSet(NamedTuple):
    """A DataSet is one published file. The head of the manifest explains the fields."""

    file: str
    sha256: str
    credit: str
    terms: str
    urls: tuple[str, ...] = ()
    wheel: str = ""
    member: str = ""
    cells: int = 0
    numbers: int = 0
    labels: tuple[int, ...] = ()
    decimals: int = 0
    members: tuple[str, ...] = ()


@cache
def manifest() -> dict[str, DataSet]:
    """Return the published data sets, by file name."""
    entries = yaml.safe_load((bundle.ROOT / "resources/datasets.yaml").read_bytes())
    return {file: DataSet(file, **entry) for file, entry in entries.items()}
