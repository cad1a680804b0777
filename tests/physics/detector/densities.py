"""Flavour density matrices, and a detector's dσ/dT for them."""

import json

import numpy as np
import xarray as xr
from helpers import ROOT, read_csv

from solarnu.core.constants import DAY_S
from solarnu.kernels.modes import packed
from solarnu.physics.detector.folding import Target
from solarnu.physics.detector.moments import MOMENTS, moment_weights, moments
from solarnu.physics.scenario import Scenario

TABLE = ROOT / "tests/data/new_physics/A_scattering.csv"
SETS = np.array([[0.307, 0.022, 7.5e-5, 2.455e-3]])
FERMIONS = {"eps_e": "electron", "eps_p": "proton", "eps_n": "neutron"}
FLAVOURS = {"e": "e", "m": "mu", "t": "tau"}


def density(physics, weights):
    """ρ = U diag(w) U†, between the active flavours."""
    mixing = physics.hamiltonian.mixing(SETS)[0]
    return (mixing * weights @ mixing.conj().T)[:3, :3]


def _physics(case):
    epsilons = {
        f"eps_{fermion}_{FLAVOURS[row]}{FLAVOURS[column]}": complex(*value)
        for key, fermion in FERMIONS.items()
        for (row, column), value in case.get(key, {}).items()
    }
    return Scenario(case["sin2_23"], case["d13_deg"]).changed(epsilons)


def reference_rows():
    """SNuDD's tree-level cross sections: (the physics, ρ, the row's numbers)."""
    lines = TABLE.read_text("utf-8").splitlines()
    cases = dict(line.split(" ", 3)[2:] for line in lines if line.startswith("# case "))
    for row in read_csv(TABLE):
        physics = _physics(json.loads(cases[row.pop("case")]))
        row = {key: float(value) for key, value in row.items()}
        yield physics, density(physics, [row["w1"], row["w2"], row["w3"]]), row


def cm2_per_mev(reaction, physics, rho, energy_mev, recoil_mev):
    """From the events of one line, in a window of ±1 % about the recoil."""
    edges_mev, grid_mev = recoil_mev * np.array([0.99, 1.01]), np.array([energy_mev])
    line = xr.Dataset(
        {"share": (("variant", "energy_mev"), [[1.0]]), "total_flux": 1}, {"energy_mev": grid_mev}
    )
    (response,) = Target(reaction, 1 / DAY_S, edges_mev).responses(line, grid_mev, MOMENTS)
    return response(
        moments(packed(rho)[:, None], moment_weights(physics.hamiltonian.couplings))
    ).item() / np.ptp(edges_mev)
