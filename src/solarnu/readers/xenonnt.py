"""Reads the events and the templates of each science run in XENONnT's release of its ⁸B search.

The analysis has four observables, with three bins in each. Here the 81 bins lie along one axis.
"""

from collections.abc import Mapping
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.io.files.archive import numbers_in
from solarnu.io.manifest import manifest
from solarnu.io.tables.reading import note_table

FILE = "XENONnT_cevns_data_release.zip"
RUNS = ("SR0", "SR1", "SR2")
#: The size of the charge signal; its closeness to an earlier large signal; and the scores by which
#: two boosted decision trees tell the light and the charge signal from accidental ones.
OBSERVABLES = ("cS2", "S2 shadow", "S1 score", "S2 score")
#: The true recoil energies at which the release gives the efficiency.
RECOILS_KEV = np.linspace(0.5, 5, 46)
#: The shifts of the light yield and of the charge yield at which it gives the efficiency, in σ.
YIELD_SHIFTS = range(-3, 4)
_BACKGROUNDS = {
    "accidentals": ("ac", "ac_cevns"),
    "electron recoils": ("er", "er_cevns"),
    "neutrons": ("rg", "rg_cevns_tly_0.0_tqy_0.0"),
}


class ScienceRun(NamedTuple):
    """Holds one run's observed events and its templates. The last axis of each array is the bin."""

    labels: list[str]
    counts: Array
    #: By the background's name, its events in a tonne-year.
    backgrounds: Mapping[str, Array]
    #: The chance that a nuclear recoil is counted in each bin, as (recoil energy, bin).
    efficiency: Array
    #: For each of the two yields, the efficiency at each of YIELD_SHIFTS of that yield alone.
    shifted_efficiencies: Mapping[str, Array]


def _labels(run: str, shape: tuple[int, ...]) -> list[str]:
    """Return each bin's name, such as "SR0, cS2 1, S2 shadow 3, S1 score 2, S2 score 1"."""
    names = [
        [f"{observable} {index + 1}" for index in range(bins)]
        for observable, bins in zip(OBSERVABLES, shape, strict=True)
    ]
    return [", ".join([run, *parts]) for parts in product(*names)]


def _science_run(run: str, numbers: Mapping[str, Array]) -> ScienceRun:
    folder = run.lower()

    def template(kind: str, name: str) -> Array:
        return numbers[f"templates/{folder}/{kind}/template_XENONnT_{folder}_{name}.h5"].ravel()

    def efficiency(light: int = 0, charge: int = 0) -> Array:
        yields = f"tly_{light:.1f}_tqy_{charge:.1f}"
        return np.array([template("mono", f"mono_{kev:.3f}_cevns_{yields}") for kev in RECOILS_KEV])

    events = numbers[f"data/{folder}.csv"][:, 1:]  # the first column numbers the events
    counts, _ = np.histogramdd(events, list(numbers[f"binning/{folder}.yaml"]))
    return ScienceRun(
        _labels(run, counts.shape),
        counts.ravel(),
        {name: template(*place) for name, place in _BACKGROUNDS.items()},
        efficiency(),
        {
            "light yield": np.array([efficiency(light=shift) for shift in YIELD_SHIFTS]),
            "charge yield": np.array([efficiency(charge=shift) for shift in YIELD_SHIFTS]),
        },
    )


def read_science_runs(path: Path) -> dict[str, ScienceRun]:
    """Return the three science runs of the release at `path`, by name."""
    numbers = numbers_in(path, manifest()[FILE].members)
    runs = {run: _science_run(run, numbers) for run in RUNS}
    events = {name: int(run.counts.sum()) for name, run in runs.items()}
    note_table(path, sum(events.values()), [f"{n} events of {name}" for name, n in events.items()])
    return runs
