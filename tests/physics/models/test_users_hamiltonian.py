"""A user's Hamiltonian, against magnuspy and against the NSI that it can stand for."""

from dataclasses import dataclass

import numpy as np
import pytest
from helpers import small
from new_physics_cases import Case
from test_peers import ANGLES, CLEARLY, IN_THE_SUN, INVERTED, MESH, NORMAL, ON_A_CHORD, RINGS, gap

import solarnu
from benchmarks.magnuspy import POTENTIAL_EV, Magnus, Sun
from solarnu.kernels import general
from solarnu.physics.sun.rays import source_rays
from solarnu.physics.sun.rings import as_rings
from solarnu.pipeline.config.load import load
from solarnu.readers.sun.models import solar_model

VACUUM = np.array([[1, 0.5 - 0.3j, 0.2j], [0.5 + 0.3j, -0.4, 0.1], [-0.2j, 0.1, 0]])
PER_ELECTRON = np.array([[0.3, 0, 0.2 + 0.1j], [0, 0, 0], [0.2 - 0.1j, 0, -0.2]])
PER_NEUTRON = np.array([[0, 0.3j, 0], [-0.3j, 0.4, 0], [0, 0, 0]])


@dataclass(frozen=True)
class Rising(solarnu.Physics):
    """H₀ grows with the energy, as in Lorentz violation. A rises too, and B falls."""

    slope_ev_per_mev: float = 1e-13

    def hamiltonian(self, energy_mev):
        energy = energy_mev[:, None, None]
        return (
            self.slope_ev_per_mev * energy * VACUUM,
            PER_ELECTRON * energy / 10,
            PER_NEUTRON / (1 + energy / 5),
        )


@dataclass(frozen=True)
class AtOneEnergy(Magnus):
    """magnuspy, with the terms of `Rising` at one energy."""

    at_mev: float

    def _added(self):
        terms = Rising().hamiltonian(np.array([self.at_mev]))
        return [np.pad(each[0], (0, self.is_sterile)) for each in terms]

    def vacuum(self, energy_mev):
        return super().vacuum(energy_mev) + self._added()[0]

    def matter(self, densities_mol_cm3):
        extra = np.tensordot(densities_mol_cm3, self._added()[1:], axes=1)
        return super().matter(densities_mol_cm3) + POTENTIAL_EV * extra

    @property
    def mixing(self):
        """The states that keep their shares between the Sun and the Earth."""
        rank = np.argsort(np.argsort([0, *self._splittings.values()]))
        return np.linalg.eigh(self.vacuum(self.at_mev)).eigenvectors[:, rank]


CASES = {
    "normal": Case(NORMAL, ANGLES),
    "inverted_with_nsi": Case(INVERTED, ANGLES | {"eps_up_emu": 0.1 - 0.05j}),
    "sterile": Case(NORMAL, ANGLES | {"dm2_41": 4e-3, "sin2_theta14": 0.06, "sin2_theta24": 0.09}),
}


def with_model(case):
    return case.config | {"new_physics": case.keys | {"model": Rising}, "backend": "cpu"}


@pytest.mark.parametrize("name", CASES)
def test_chords_agree_with_magnuspy(name):
    case, nadirs_deg = CASES[name], [0, 52, 84]
    for energy_mev in (0.8, 6.0, 18.0):
        magnus, at = (
            AtOneEnergy(case.best, case.scenario.values, energy_mev),
            np.array([energy_mev]),
        )
        theirs = np.array([magnus.transition(at, each, slab_km=1) for each in nadirs_deg])
        ours = solarnu.earth_transition([2.0, energy_mev], nadirs_deg, "prem", **with_model(case))
        assert gap(ours.values[:, 1:], theirs) < ON_A_CHORD
    without = Magnus(case.best, case.scenario.values).transition(at, 0, slab_km=4)
    assert gap(without, theirs[0]) > CLEARLY * ON_A_CHORD


@pytest.fixture(scope="module")
def boron():
    return solar_model("8B", neutrons=True)


@pytest.mark.parametrize("name", ["normal", "sterile"])
def test_a_ray_through_the_sun_agrees_with_magnuspy(boron, name):
    case, energy_mev, sun = CASES[name], np.array([4.0, 13.0]), Sun.of(boron)
    hamiltonian = load([], with_model(case)).scenario.hamiltonian
    ray = source_rays(boron, RINGS, hamiltonian.strength, MESH)[11:12].rounded(MESH)
    row, modes = (
        as_rings(boron, RINGS).rings[11],
        hamiltonian.modes(np.array([case.best]), energy_mev),
    )
    theirs = [
        AtOneEnergy(case.best, case.scenario.values, at).along_ray(sun, at[None], row, slabs=50_000)
        for at in energy_mev
    ]
    assert gap(general.source_sum(ray, modes) / row[-1], np.hstack(theirs)) < IN_THE_SUN


@pytest.mark.parametrize("solver", ["adiabatic", "cf4"])
def test_borons_survival_agrees_with_magnuspy(boron, solver):
    case, energy_mev, theirs = CASES["inverted_with_nsi"], np.array([1.5, 5.0, 12.0]), []
    for at in energy_mev:
        magnus = AtOneEnergy(case.best, case.scenario.values, at)
        shares = magnus.adiabatic(Sun.of(boron), at[None], np.linspace(0, 0.3, 300))
        theirs.append(abs(magnus.mixing[0]) ** 2 @ shares[:, 0])
    ours = solarnu.survival(energy_mev, sun={"solver": solver}, **with_model(case)).values
    assert gap(ours, np.array(theirs)) < IN_THE_SUN
    assert gap(ours, solarnu.survival(energy_mev, **case.config).values) > CLEARLY * IN_THE_SUN


@dataclass(frozen=True)
class LikeNsi(solarnu.Physics):
    size: float = 0.0
    by_energy: bool = False

    def hamiltonian(self, energy_mev):
        shape = (len(energy_mev), 3, 3) if self.by_energy else (3, 3)
        return 0, np.broadcast_to(self.size * PER_ELECTRON, shape), 0


def test_a_matter_term_is_nsi_on_protons_whether_or_not_it_has_an_axis_of_energy():
    fit = {"fit": {"paths": 400}, "energy_points": 32}
    chi2 = solarnu.Likelihood(["SNO", "SK-IV", "chlorine"], **fit, new_physics={"model": LikeNsi})
    nsi = chi2(eps_proton_ee=0.75, eps_proton_etau=0.5 + 0.25j, eps_proton_tautau=-0.5)
    assert chi2(size=2.5) == pytest.approx(nsi, abs=1e-6)
    assert chi2(size=2.5, by_energy=True) == pytest.approx(nsi, abs=0.03)
    assert abs(nsi - chi2()) > 0.5


def test_a_fits_tables_of_the_earth_follow_a_hamiltonian_that_depends_on_the_energy():
    """A Model crosses every path at every energy, and a forecast's counts come from the tables."""
    detector = {"site": "SNO", "electrons": 1e33, "threshold_mev": 5, "bins": 1, "exposure_days": 1}
    study = small(
        detectors={"D": detector}, compression={"paths": 100}, new_physics={"model": Rising}
    )
    direct = solarnu.Model("SNO", **study)().sel(source="8B", detector="D")
    details = solarnu.Likelihood("D", **study).details()
    by_name = dict(zip(details.datum_name.values, details.predicted.values, strict=True))
    night, day = (by_name[name] for name in sorted(by_name, reverse=True))
    site = solarnu.predict(
        "SNO", **small(compression={"paths": 100}, earth={"cross_checks": False})
    )
    ratio = night / day * float(site.day_livetime_s / site.night_livetime_s)
    assert 200 * (ratio - 1) / (ratio + 1) == pytest.approx(float(direct.adn_pct), abs=0.03)


def test_a_reactor_is_refused_where_the_vacuum_term_would_move_its_result():
    chi2 = solarnu.Likelihood("KamLAND", new_physics={"model": Rising, "slope_ev_per_mev": 1e-16})
    with pytest.raises(solarnu.InputError, match=r"KamLAND cannot follow Rising\.hamiltonian"):
        chi2(slope_ev_per_mev=1e-13)
