"""Warm calls of the Python interface, on all cores."""

import logging
from collections.abc import Callable

import numpy as np

import solarnu
from benchmarks.measure import SOLAR, best_seconds, table


def _least_s(call: Callable[[], object], calls: int = 1) -> float:
    def in_a_row() -> None:
        for _ in range(calls):
            call()

    return best_seconds(in_a_row, rounds=7)[0] / calls


def _grid_s(energies: int, angles: int, calls: int = 1) -> float:
    axes = np.linspace(1, 16, energies), np.linspace(0, 89, angles)
    return _least_s(lambda: solarnu.earth_transition(*axes), calls)


def _model_s(count: int | None) -> float:
    model, rng = solarnu.Model("Kamioka"), np.random.default_rng(1)

    def call() -> None:  # at new parameters each time
        model(sin2_theta12=rng.uniform(0.2, 0.45, count), dm2_21=rng.uniform(2e-5, 2e-4, count))

    return _least_s(call) / count**2 if count else _least_s(call, 20)


def _likelihood_s(count: int | None) -> float:
    chi2, rng = solarnu.Likelihood(SOLAR), np.random.default_rng(1)

    def call() -> None:
        chi2(rng.uniform(0.2, 0.45, count), rng.uniform(2e-5, 2e-4, count))

    return _least_s(call) / count**2 if count else _least_s(call, 100)


def _new_physics_s() -> float:
    chi2, rng = solarnu.Likelihood(SOLAR), np.random.default_rng(1)
    return _least_s(lambda: chi2(0.3, 7e-5, eps_up_ee=rng.uniform(0, 0.2)))


def report() -> None:
    rows = [
        ["earth_transition, one point", _least_s(lambda: solarnu.earth_transition(10, 60), 20)],
        ["earth_transition, 128 × 64", _grid_s(128, 64, 10)],
        ["earth_transition, 2000 × 1000", _grid_s(2000, 1000)],
        ["survival by day, one point", _least_s(lambda: solarnu.survival(10), 20)],
        ["survival at a nadir angle", _least_s(lambda: solarnu.survival(10, nadir_deg=60), 20)],
        ["Model, each point of 100 × 100", _model_s(100)],
        ["Model, a single call", _model_s(None)],
        ["Likelihood of five experiments, each point of 50 × 50", _likelihood_s(50)],
        ["Likelihood of five experiments, a single call", _likelihood_s(None)],
        ["The same, with an ε", _new_physics_s()],
    ]
    table("Warm calls", ["call", "seconds"], rows)


if __name__ == "__main__":
    logging.getLogger("solarnu").setLevel(logging.ERROR)  # a random grid looks like a table
    report()
