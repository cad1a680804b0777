"""The workloads of the paper's appendix, beside nuSQuIDS, on one core."""

import time
from functools import partial
from unittest.mock import patch

import numpy as np

from benchmarks.measure import BEST, ENERGY_MEV, STRANG, TOLERANCE, best_seconds, prem_chords, table
from solarnu.core.constants import Array
from solarnu.kernels import earth
from solarnu.kernels.arguments import SLAB, EarthSolver
from solarnu.physics.oscillation import modes
from solarnu.pipeline.validation import peer
from solarnu.pipeline.validation.peer import BASELINES_KM, nadir_of_deg, nusquids_transition

#: nuSQuIDS gets an even sample of the points, and its time is scaled up to all of them.
PEER_POINTS = 200


def _timed_peer(energy_mev: Array, nadir_deg: Array, tolerance: float) -> tuple[float, Array]:
    """(seconds for each point, P(ν₂ → ν_e) at each)."""
    nusquids_transition(BEST, energy_mev[:1], nadir_deg[0], (1,))  # its import is not timed
    start_s = time.perf_counter()
    with patch.object(peer, "TOLERANCE", tolerance):
        found = [
            nusquids_transition(BEST, np.array([energy]), nadir, (1,)).item()
            for energy, nadir in zip(energy_mev, nadir_deg, strict=True)
        ]
    return (time.perf_counter() - start_s) / len(found), np.array(found)


def report() -> None:
    workloads = {f"{km} km": (np.array([km]), STRANG) for km in BASELINES_KM}
    # The paper's batch has 1.15 million layers in all; it does not say which chords.
    workloads["100 chords"] = np.linspace(100, 12_700, 100), EarthSolver("strang", 11_500)
    columns, rows = modes([BEST], ENERGY_MEV), []
    for name, (length_km, strang) in workloads.items():
        nadir_deg = nadir_of_deg(length_km)
        chords, points = prem_chords(nadir_deg), len(nadir_deg) * len(ENERGY_MEV)
        exact = np.abs(earth.amplitudes(prem_chords(nadir_deg, 1e-8), columns, SLAB)[:, 1]) ** 2
        # Striding by the golden ratio spreads the sample over both chords and energies.
        energy = ((np.arange(PEER_POINTS) + 0.5) / PEER_POINTS * len(ENERGY_MEV)).astype(int)
        chord = (np.arange(PEER_POINTS) * 0.618034 % 1 * len(nadir_deg)).astype(int)
        peer_s = 0.0
        for tolerance in (peer.TOLERANCE, 10 * peer.TOLERANCE):
            point_s, theirs = _timed_peer(ENERGY_MEV[energy], nadir_deg[chord], tolerance)
            seconds, worst = point_s * points, np.abs(theirs - exact[chord, energy]).max()
            peer_s = peer_s or seconds  # the speed-ups are on the first
            rows.append([name, f"nuSQuIDS at {tolerance:.0e}", seconds, worst, peer_s / seconds])
        for solver in (strang, SLAB):
            call = partial(earth.contents, chords.rounded(TOLERANCE), columns, solver)
            (seconds,) = best_seconds(call, rounds=2 if len(chords) > 1 else 20)
            error = np.abs(call()[:, 1] - exact).max()
            rows.append([name, solver.name, seconds, error, f"{peer_s / seconds:,.0f}"])
    head = ["workload", "solver", "seconds", "worst error in P(ν₂ → ν_e)", "speed-up"]
    table("Against nuSQuIDS, 2000 energies through PREM", head, rows)
