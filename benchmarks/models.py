"""A `Likelihood` with a model in flight or in the detector, beside the standard one."""

import itertools
import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import solarnu
from benchmarks.measure import SOLAR, best_seconds, table
from solarnu.core.constants import EV_PER_MEV, LIGHT_KM_S, Array

ALL_SOLAR = ["SNO", "SK-spectra", "Borexino", "Borexino-CNO", "chlorine", "gallium"]
DECAY_SCAN = {"lifetime_2_s_ev": {"start": 1e-5, "stop": 0.1, "points": 41, "spacing": "log"}}


@dataclass(frozen=True)
class UsersDecay(solarnu.Physics):
    """The decay of ν₂ as a user would write it, so that each return is checked."""

    tau_s_ev: float = np.inf

    def in_flight(self, fractions: Array, energy_mev: Array, distance_km: Array) -> Array:
        fractions[1] *= np.exp(
            -distance_km / (LIGHT_KM_S * EV_PER_MEV * energy_mev * self.tau_s_ev)
        )
        return fractions


def _calls(chi2: solarnu.Likelihood, key: str, value: float, count: int) -> Callable[[], None]:
    """Return a loop of so many calls, each with a value that no call has had before."""
    steps = itertools.count()

    def loop() -> None:
        for step in itertools.islice(steps, count):
            given: dict[str, Any] = {key: value * (1 + 1e-6 * step)}
            chi2(**given)

    return loop


def _one_point() -> None:
    chi2 = solarnu.Likelihood(SOLAR)
    users = solarnu.Likelihood(SOLAR, new_physics={"model": UsersDecay})
    workloads = {
        "Standard": (chi2, "dm2_21", 7e-5, 500),
        "Decay": (chi2, "lifetime_2_s_ev", 1e-3, 200),
        "Decay, as a user's class": (users, "tau_s_ev", 1e-3, 100),
        "Pseudo-Dirac pairs": (chi2, "pseudo_dirac_dm2_2", 1e-11, 3),
        "The weak angle": (chi2, "sin2_theta_w", 0.25, 3),
    }
    loops_s = best_seconds(*(_calls(*each) for each in workloads.values()))
    calls_ms = [1e3 * s / each[-1] for s, each in zip(loops_s, workloads.values(), strict=True)]
    rows = [[name, ms, ms / calls_ms[0]] for name, ms in zip(workloads, calls_ms, strict=True)]
    table("A Likelihood of five experiments, at one point", ["model", "ms", "over standard"], rows)


def _scan() -> None:
    times_s = []
    for fit in ({}, {"scan": DECAY_SCAN}):
        start_s = time.perf_counter()
        solarnu.Likelihood(ALL_SOLAR, fit=fit).fit()
        times_s.append(time.perf_counter() - start_s)
    plain_s, scan_s = times_s
    head = ["fit (s)", "with a 41-point scan of decay (s)", "ratio"]
    table("Making and fitting all solar data", head, [[plain_s, scan_s, scan_s / plain_s]])


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # which also keeps every set-up off the disk
    _one_point()
    _scan()
