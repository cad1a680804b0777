"""New physics against magnuspy and nuSQuIDS, at parameters that no reference table has."""

import numpy as np
import pytest
from helpers import needs_nusquids
from new_physics_cases import Case

import solarnu
from benchmarks.magnuspy import Magnus, Sun
from solarnu.kernels import general
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.sun.general import GeneralSun
from solarnu.physics.sun.rays import source_rays
from solarnu.physics.sun.rings import as_rings
from solarnu.pipeline.validation import peer
from solarnu.readers.sun.models import solar_model

ON_A_CHORD, IN_THE_SUN = 5e-5, 3e-4
#: What a test is about must move its result by this many tolerances.
CLEARLY = 20
RINGS, MESH = 24, 5e-6

NORMAL = Oscillation(0.32, 0.0235, 6.8e-5, 2.41e-3)
INVERTED = Oscillation(0.29, 0.0210, 8.1e-5, -2.52e-3)
ANGLES = {"sin2_theta23": 0.56, "delta_cp_deg": 115}
MIXED = {"eps_electron_emu": 0.12 + 0.2j, "eps_electron_tautau": -0.3, "eps_up_ee": 0.11}
MIXED |= {"eps_up_etau": -0.07 - 0.13j, "eps_down_mutau": 0.09j, "eps_down_mumu": 0.14}
LARGE = {"eps_proton_ee": 1.8, "eps_proton_emu": -0.9 + 0.7j, "eps_neutron_etau": 1.1 - 1.4j}
LARGE |= {"eps_neutron_mumu": -1.5}
STERILE = {"sin2_theta14": 0.06, "sin2_theta24": 0.09, "sin2_theta34": 0.17}
STERILE |= {"delta14_deg": 250, "delta24_deg": 35}
FAINT = {"sin2_theta14": 3e-4, "sin2_theta24": 1e-4, "sin2_theta34": 5e-5}
FAINT |= {"delta14_deg": 30, "delta24_deg": 150}
CASES = {
    "mixed": Case(NORMAL, ANGLES | MIXED),
    "large": Case(NORMAL, ANGLES | LARGE),
    "inverted": Case(INVERTED, ANGLES | MIXED),
    "ev": Case(NORMAL, ANGLES | STERILE | {"dm2_41": 1.7}),
    "light": Case(NORMAL, ANGLES | STERILE | {"dm2_41": 1.9e-5}),
    "between": Case(INVERTED, ANGLES | STERILE | {"dm2_41": 4e-3}),
    "ev_and_nsi": Case(INVERTED, ANGLES | STERILE | MIXED | {"dm2_41": 0.6}),
    "light_and_nsi": Case(NORMAL, ANGLES | STERILE | LARGE | {"dm2_41": 0.9e-5}),
}
JUMPING = {
    "faint": Case(NORMAL, ANGLES | FAINT | {"dm2_41": 1.6e-5}),
    "faint_and_nsi": Case(INVERTED, ANGLES | FAINT | MIXED | {"dm2_41": 0.8e-5}),
    "closed_gap": Case(
        NORMAL, ANGLES | {"delta_cp_deg": 0, "eps_proton_ee": -0.2, "eps_proton_etau": 0.9}
    ),
}


def standard(case):
    """magnuspy with the same states, but with no ε and no sterile mixing."""
    kept = ("sin2_theta23", "delta_cp_deg", "dm2_41")
    return Magnus(
        case.best, {key: case.scenario.values[key] for key in kept if key in case.scenario.values}
    )


def gap(one, other):
    assert one.shape == other.shape
    return abs(one - other).max()


@pytest.fixture(scope="module")
def boron():
    return solar_model("8B", neutrons=True)


def through_prem(case, energy_mev, nadir_deg):
    found = solarnu.earth_transition(energy_mev, nadir_deg, "prem", backend="cpu", **case.config)
    return found.values


@pytest.mark.parametrize("name", CASES)
def test_chords_agree_with_magnuspy(name):
    case, energy_mev, nadir_deg = CASES[name], np.geomspace(0.8, 18, 7), [0, 27, 52, 84]
    magnus = Magnus(case.best, case.scenario.values)
    theirs = np.array([magnus.transition(energy_mev, at, slab_km=1) for at in nadir_deg])
    assert gap(through_prem(case, energy_mev, nadir_deg), theirs) < ON_A_CHORD

    # Mixing in vacuum is not enough: the Earth's own effect must change.
    without = standard(case)
    regenerated = theirs[1] - abs(magnus.mixing[0]) ** 2
    as_standard = without.transition(energy_mev, nadir_deg[1], 4) - abs(without.mixing[0]) ** 2
    assert gap(regenerated, as_standard) > CLEARLY * ON_A_CHORD


@pytest.mark.parametrize(
    ("case", "nadir_deg"),
    [
        pytest.param(CASES["light"], 21, id="light"),
        pytest.param(CASES["between"], 58, id="between"),
        # nuSQuIDS follows every oscillation, so it can only afford a short chord.
        pytest.param(CASES["ev"], 88.5, id="ev"),
    ],
)
@needs_nusquids
def test_sterile_chords_agree_with_nusquids(case, nadir_deg, monkeypatch):
    monkeypatch.setattr(peer, "TOLERANCE", 1e-8)
    energy_mev = np.array([9.0, 17.0])
    theirs = peer.nusquids_transition(case.best, energy_mev, nadir_deg, (0, 1, 2, 3), case.scenario)
    assert gap(through_prem(case, energy_mev, [nadir_deg])[0], theirs.T) < ON_A_CHORD
    assert gap(through_prem(case, energy_mev, [120])[0], theirs.T) > CLEARLY * ON_A_CHORD
    assert gap(standard(case).transition(energy_mev, nadir_deg, 4), theirs.T) > CLEARLY * ON_A_CHORD


@needs_nusquids
def test_nusquids_is_not_left_to_ignore_nsi():
    case = CASES["ev_and_nsi"]
    with pytest.raises(ValueError, match="no NSI"):
        peer.nusquids_transition(case.best, np.array([9.0]), 30, scenario=case.scenario)


QUICK = "inverted", "ev_and_nsi", "faint", "closed_gap"


@pytest.mark.parametrize("ring", [0, 11], ids=["central", "oblique"])
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=() if name in QUICK else pytest.mark.slow)
        for name in CASES | JUMPING
    ],
)
def test_rays_through_the_sun_agree_with_magnuspy(boron, name, ring):
    case, energy_mev, sun = (CASES | JUMPING)[name], np.array([4.0, 13.0]), Sun.of(boron)
    row, modes = as_rings(boron, RINGS).rings[ring], case.modes(energy_mev)
    ray = source_rays(boron, RINGS, case.hamiltonian.strength, MESH)[ring : ring + 1].rounded(MESH)
    ours = general.source_sum(ray, modes) / row[-1]
    theirs = Magnus(case.best, case.scenario.values).along_ray(sun, energy_mev, row, slabs=50_000)
    assert gap(ours, theirs) < IN_THE_SUN
    assert (
        gap(standard(case).along_ray(sun, energy_mev, row, 10_000), theirs) > CLEARLY * IN_THE_SUN
    )
    if name in JUMPING:
        assert gap(if_no_level_jumped(case, sun, energy_mev, row), theirs) > CLEARLY * IN_THE_SUN


def if_no_level_jumped(case, sun, energy_mev, ring):
    impact_rsun, surface_rsun, length_rsun, _ = ring
    radius_rsun = np.hypot(impact_rsun, surface_rsun - np.linspace(0, length_rsun, 500))
    magnus = Magnus(case.best, case.scenario.values)
    at_birth = magnus.vacuum(energy_mev)[:, None] + magnus.matter(sun.densities(radius_rsun))
    contents = abs(np.linalg.eigh(at_birth).eigenvectors[:, :, 0]) ** 2
    rank = case.modes(1.0).wavenumbers[:, 0].argsort().argsort()
    return np.average(contents, axis=1, weights=sun.made(radius_rsun)).T[rank]


def electron_share(magnus, fractions):
    return abs(magnus.mixing[0]) ** 2 @ fractions


@pytest.mark.parametrize("solver", ["adiabatic", "cf4"])
@pytest.mark.parametrize("name", ["mixed", "ev_and_nsi"])
def test_borons_survival_agrees_with_magnuspy(boron, name, solver):
    """magnuspy's side sums over radii, and so checks our rings and shells too."""
    case, energy_mev = CASES[name], np.array([1.5, 5.0, 12.0])
    theirs, without = (
        electron_share(each, each.adiabatic(Sun.of(boron), energy_mev, np.linspace(0, 0.3, 300)))
        for each in (Magnus(case.best, case.scenario.values), standard(case))
    )
    ours = solarnu.survival(energy_mev, sun={"solver": solver}, backend="cpu", **case.config)
    assert gap(ours.values, theirs) < IN_THE_SUN
    assert gap(without, theirs) > CLEARLY * IN_THE_SUN


@pytest.mark.slow
def test_borons_survival_agrees_with_magnuspy_where_levels_jump(boron):
    case, energy_mev = JUMPING["faint"], np.array([3.0, 8.0])
    magnus, rings = Magnus(case.best, case.scenario.values), as_rings(boron, 200).rings
    theirs = electron_share(magnus, magnus.over_rings(Sun.of(boron), energy_mev, rings, 12_000))
    ours = solarnu.survival(energy_mev, backend="cpu", **case.config)
    assert gap(ours.values, theirs) < IN_THE_SUN
    no_jumps = GeneralSun(boron, case.hamiltonian, RINGS, MESH).adiabatic(case.modes(energy_mev))
    assert gap(electron_share(magnus, no_jumps), theirs) > CLEARLY * IN_THE_SUN
