"""The reference tables of new physics, and an independent way to propagate it."""

import json
from typing import NamedTuple

import numpy as np
from helpers import ROOT, read_csv
from scipy.linalg import expm

from solarnu.core.constants import WAVENUMBER_PER_KM
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.scenario import Scenario

TABLES = ROOT / "tests/data/new_physics"
_FERMIONS = {"e": "electron", "p": "proton", "n": "neutron"}
_FLAVOURS = {"e": "e", "m": "mu", "t": "tau"}
_KEYS = {"sin2_23": "sin2_theta23", "d13_deg": "delta_cp_deg", "dm2_41": "dm2_41"}
_KEYS |= {f"sin2_{i}4": f"sin2_theta{i}4" for i in "123"}
_KEYS |= {f"d{i}4_deg": f"delta{i}4_deg" for i in "12"}


class Case(NamedTuple):
    best: Oscillation
    keys: dict
    ripple: tuple = (0, 1)

    @property
    def scenario(self):
        return Scenario(0.47, 212).changed(self.keys)

    @property
    def hamiltonian(self):
        return self.scenario.hamiltonian

    def modes(self, energy_mev):
        return self.hamiltonian.modes(np.array([self.best]), np.atleast_1d(energy_mev))

    @property
    def config(self):
        ordering = "normal" if self.best.dm2_32 > 0 else "inverted"
        oscillation = {"ordering": ordering, ordering: self.best._asdict()}
        return {"oscillation": oscillation, "new_physics": self.keys}


def _case(given):
    keys = {ours: given[theirs] for theirs, ours in _KEYS.items() if theirs in given}
    for letter, fermion in _FERMIONS.items():
        for (row, column), (re, im) in given.get(f"eps_{letter}", {}).items():
            keys[f"eps_{fermion}_{_FLAVOURS[row]}{_FLAVOURS[column]}"] = complex(re, im)
    dm2_21 = given["dm2_21"]
    best = Oscillation(given["sin2_12"], given["sin2_13"], dm2_21, given["dm2_31"] - dm2_21)
    return Case(best, keys, (given.get("ripple", 0), given.get("ripple_km", 1)))


def table(name):
    """Each case, with its rows as columns of numbers."""
    path, found = TABLES / name, {}
    rows = read_csv(path)
    for line in path.read_text().splitlines():
        if line.startswith("# case "):
            _, _, case, text = line.split(" ", 3)
            own = [row for row in rows if row["case"] == case]
            filled = [key for key in own[0] if key != "case" and own[0][key]]
            columns = {key: np.array([float(row[key]) for row in own]) for key in filled}
            found[case] = _case(json.loads(text)), columns
    return found


EARTH, SUN = table("A_earth.csv"), table("A_sun.csv")
CASES = {name: case for name, (case, _) in (EARTH | SUN).items() if name != "ripple"}


def flavour_hamiltonian(case, energy_mev, v_e, v_n):
    (mixing,), (splittings,) = (
        each(np.array([case.best]))
        for each in (case.hamiltonian.mixing, case.hamiltonian.splittings)
    )
    vacuum = mixing * (splittings * WAVENUMBER_PER_KM / energy_mev) @ mixing.conj().T
    a, b = case.hamiltonian.matter
    return vacuum + np.multiply.outer(v_e, a) + np.multiply.outer(v_n, b)


def by_expm(case, energy_mev, steps):
    """⟨ν_α|S|νᵢ⟩ over rows of (km, V_e, V_n), in the order of the flight."""
    length_km, v_e, v_n = np.transpose(steps)
    hamiltonians = flavour_hamiltonian(case, energy_mev, v_e, v_n)
    (total,) = case.hamiltonian.mixing(np.array([case.best]))
    for step in expm(-1j * length_km[:, None, None] * hamiltonians):
        total = step @ total
    return total
