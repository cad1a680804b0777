"""The neutrons of the Sun and the Earth, and where the Sun is adiabatic."""

import numpy as np
import pytest
from helpers import NORMAL, followed
from hypothesis import given, settings
from hypothesis import strategies as st
from new_physics_cases import CASES, SUN, Case, flavour_hamiltonian

import solarnu
from solarnu import InputError
from solarnu.core.constants import POTENTIAL_PER_KM, SUN_RADIUS_KM
from solarnu.kernels import general
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.matter import CORE, Matter
from solarnu.physics.geometry.place import Place
from solarnu.physics.sun import general as general_sun
from solarnu.physics.sun import profiles
from solarnu.physics.sun.general import GeneralSun
from solarnu.physics.sun.rays import potentials, source_rays
from solarnu.physics.sun.rings import as_rings
from solarnu.readers.earth.radial import read_radial_model
from solarnu.readers.sun.models import solar_model
from solarnu.readers.sun.neutron_table import read_neutrons

MODEL = solar_model("8B", neutrons=True)
RADIUS_RSUN = np.linspace(0.002, 0.98, 400)


def ratio(model):
    return model["neutrons_mol_cm3"] / model["electrons_mol_cm3"]


@pytest.mark.parametrize("name", [name for name in CASES if "pee_8B_adiabatic" in SUN[name][1]])
@pytest.mark.parametrize("solver", ["adiabatic", "cf4"])
def test_boron_has_the_reference_values(name, solver, published):
    case, table = SUN[name]
    sun = {"model": "BS05-OP", "solver": solver}
    found = solarnu.survival(table["energy_mev"], sun=sun, **case.config)
    assert found.values == pytest.approx(table["pee_8B_adiabatic"], abs=5e-5)


@pytest.mark.parametrize(
    ("name", "is_adiabatic"),
    [
        ("standard", [True, True]),
        ("up_dark", [True, True]),
        ("sterile_ev", [True, True]),
        ("sterile_light", [True, False]),
        ("crossing", [True, False]),
    ],
)
def test_the_gaps_tell_where_levels_jump(name, is_adiabatic):
    sun = GeneralSun(MODEL, CASES[name].hamiltonian, 24, 5e-6)
    assert list(sun.stretches.are_adiabatic(CASES[name].modes([0.2, 10]))) == is_adiabatic


def test_a_crossing_with_no_mixing_at_all_is_not_followed():
    """Its gap closes at a single radius, which none of those that are tried will hit."""
    energy_mev = np.linspace(2, 16, 8)
    found = solarnu.survival(energy_mev, new_physics={"dm2_41": 1.2e-5})
    assert found.values == pytest.approx(solarnu.survival(energy_mev).values, abs=5e-5)


@settings(max_examples=20)
@given(st.floats(-6.5, -2), st.floats(-5, -0.5), st.floats(-1, 1), st.floats(-1, 1))
def test_what_passes_for_adiabatic_is(log_dm2_41, log_mixing, eps_ee, eps_etau):
    keys = {"dm2_41": 10**log_dm2_41, "sin2_theta14": 10**log_mixing}
    case = Case(NORMAL, keys | {"eps_up_ee": eps_ee / 2, "eps_proton_etau": eps_etau})
    sun, modes = (
        GeneralSun(MODEL, case.hamiltonian, 8, 2e-4),
        case.modes(np.geomspace(0.05, 18, 32)),
    )
    is_safe = sun.stretches.are_adiabatic(modes)
    assert abs(sun.in_full(modes) - sun.adiabatic(modes))[:, is_safe].max(initial=0) < 3e-4


def test_births_along_a_ray_agree_with_electron_neutrinos_made_everywhere():
    """At an energy whose narrow crossing lies inside the source, so that the phases at birth count.

    This starts a ν_e every 10 km, and averages nothing by hand.
    """
    case, energy_mev = CASES["crossing"], 4.3
    ray = source_rays(MODEL, 4, case.hamiltonian.strength, 5e-6)[1:2]
    found = general.source_sum(ray, case.modes(energy_mev))[:, 0] / ray.pieces[:, 7].sum()

    impact_rsun, surface_rsun, length_rsun, _ = as_rings(MODEL, 4).rings[1]
    edges_km = np.arange(0, length_rsun * SUN_RADIUS_KM, 10.0)
    middles, far_ends = (
        np.hypot(impact_rsun, surface_rsun - (edges_km + shift_km) / SUN_RADIUS_KM)
        for shift_km in (5, 10)
    )
    v_e, v_n = (np.interp(middles, MODEL["radius_rsun"], each) for each in potentials(MODEL))
    levels, vectors = np.linalg.eigh(flavour_hamiltonian(case, energy_mev, v_e, v_n))
    steps = vectors * np.exp(-10j * levels)[:, None] @ vectors.conj().mT
    made = np.interp(far_ends, MODEL["radius_rsun"], MODEL["production_per_rsun3"])
    so_far, arriving = case.hamiltonian.mixing(np.array([case.best]))[0].conj().T, []
    for step in steps:
        so_far = so_far @ step
        arriving.append(so_far[:, 0])
    assert found == pytest.approx(made @ np.abs(arriving) ** 2 / made.sum(), abs=3e-4)


@pytest.mark.slow
def test_the_rings_are_doubled_until_jumps_have_settled():
    case = CASES["sterile_light"]
    modes, few = case.modes(np.linspace(8, 10, 8)), GeneralSun(MODEL, case.hamiltonian, 24, 5e-6)
    expected = GeneralSun(MODEL, case.hamiltonian, 1000, 5e-6).roughly(modes)
    assert abs(few.roughly(modes) - expected).max() > 2e-3
    assert few.settled(modes) == pytest.approx(expected, abs=1e-4)


def test_jumps_that_do_not_settle_are_warned_of(monkeypatch, caplog):
    monkeypatch.setattr(general_sun, "MOST_RINGS", 32)
    solarnu.survival([8.5, 9], sun={"rings": 4}, **CASES["sterile_light"].config)
    assert "level jumps leave P_ee uncertain" in caplog.text


@pytest.mark.slow
def test_each_published_sun_has_its_neutrons(published, caplog):
    inside = slice(0, 0.4)
    bs05 = solar_model("8B", published / "bs2005opflux.dat", published / "bs05op.dat", True)
    assert abs(ratio(bs05) - ratio(MODEL)).sel(radius_rsun=inside).max() < 0.003
    b23 = solar_model("8B", published / "struct+nu_SF3_GS98.dat", neutrons=True)
    assert ratio(b23)[0] == pytest.approx((1 - 0.347784) / (1 + 0.347784))
    assert not caplog.records
    b16 = solar_model("8B", published / "nudistr_b16_gs98.dat", neutrons=True)
    assert ratio(b16).values == pytest.approx(ratio(MODEL).values)
    assert "nudistr_b16_gs98.dat gives no neutron density" in caplog.text


ELECTRONS = profiles.electrons_mol_cm3(RADIUS_RSUN)
RATIO = 0.45 - 0.3 * RADIUS_RSUN


def own_sun(write, heading, values, order=1):
    rows = np.column_stack([RADIUS_RSUN, ELECTRONS, profiles.production(RADIUS_RSUN, "8B"), values])
    lines = [",".join(f"{x:.8g}" for x in row) for row in rows[::order]]
    return write("\n".join([f"radius_rsun,electrons_mol_cm3,8B,{heading}", *lines]))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("heading", "values", "needs_hint"),
    [
        ("neutrons_mol_cm3", RATIO * ELECTRONS, False),
        ("n_n [cm-3]", RATIO * ELECTRONS * 6.02214076e23, False),
        ("neutrons", RATIO * ELECTRONS * 6.02214076e23, True),
        ("log10_nn", np.log10(RATIO * ELECTRONS), False),
        ("hydrogen_fraction", (1 - RATIO) / (1 + RATIO), False),
        ("X", (1 - RATIO) / (1 + RATIO), False),
        ("X_H", 100 * (1 - RATIO) / (1 + RATIO), True),
    ],
)
def test_a_users_sun_may_give_its_neutrons(write, heading, values, needs_hint, order):
    path = own_sun(write, heading, values, order)
    (radius_rsun, found), hint = followed(lambda file: read_neutrons(file, None, "8B"), path)
    assert bool(hint) == needs_hint
    assert (radius_rsun, found) == (pytest.approx(RADIUS_RSUN), pytest.approx(RATIO))


def test_a_users_neutrons_reach_the_result_and_only_new_physics_reads_them(write):
    """With one ratio throughout, an ε on neutrons is that much of one on protons."""
    sun = {"model": own_sun(write, "neutrons_mol_cm3", 0.45 * ELECTRONS)}
    on_neutrons, on_protons = (
        solarnu.survival(5, sun=sun, new_physics=each).item()
        for each in ({"eps_neutron_ee": 1}, {"eps_proton_ee": 0.45})
    )
    assert on_neutrons == pytest.approx(on_protons, abs=1e-7)
    sun = {"model": own_sun(write, "neutrons_mol_cm3", -ELECTRONS)}
    assert on_neutrons < solarnu.survival(5, sun=sun) - 0.02
    with pytest.raises(InputError, match=r"table.csv, line 2.*neutron density"):
        solarnu.survival(5, sun=sun, new_physics={"eps_neutron_ee": 1})


def test_a_ratio_in_place_of_the_density_is_refused(write):
    with pytest.raises(InputError, match="not the ratio of the two") as refusal:
        read_neutrons(own_sun(write, "neutrons_mol_cm3", RATIO), None, "8B")
    assert "It seems" not in str(refusal.value)


def traced(hall):
    return hall.traced(np.array([5.0, 80]), np.zeros(2), 5e-5)


def test_the_3d_earth_has_each_regions_neutrons(lithosphere):
    matter = Matter(electron_fraction=(0.55, None, None))
    hall = Hall.at(Place(36, 137), 1000, "hybrid", matter, 1, lithosphere=lithosphere)
    chords, regions = traced(hall)
    assert set(regions) == {0, 1, CORE}
    expected = np.array([0.45 / 0.55, 1, 0.533 / 0.467])[regions, None] * chords.pieces[:, 1:4]
    assert chords.pieces[:, 4:] == pytest.approx(expected, abs=1e-15)


def test_an_earth_tables_neutrons_follow_its_electron_fraction(write):
    table = write("radius_km,density_g_cm3,electron_fraction\n0,13,0.42\n6371,3,0.56")
    hall = Hall.at(Place(0, 0), None, "table", strength=1, radial_model=read_radial_model(table))
    chord = traced(hall)[0][:1]
    half_km = 6371 * np.cos(np.radians(5))
    x = np.hypot(np.linspace(0, half_km, 10_001), 6371 * np.sin(np.radians(5))) / 6371
    column = 2 * np.trapezoid((13 - 10 * x) * (0.58 - 0.14 * x), dx=half_km / 10_000)
    assert chord.pieces[:, 0] @ chord.pieces[:, 4] == pytest.approx(
        POTENTIAL_PER_KM * column, rel=1e-5
    )
