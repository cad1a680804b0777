"""The general solver: against the reference tables, `expm`, and what any H must obey."""

import numpy as np
import pytest
from helpers import NORMAL
from hypothesis import given, settings
from hypothesis import strategies as st
from new_physics_cases import CASES, EARTH, SUN, Case, by_expm
from numpy.polynomial.legendre import legval

import solarnu
from solarnu.core.constants import POTENTIAL_PER_KM, SUN_RADIUS_KM
from solarnu.io.tables.table import read_table
from solarnu.kernels import earth, general
from solarnu.kernels.arguments import SLAB, Chords
from solarnu.kernels.modes import packed
from solarnu.physics.earth.hall import Hall
from solarnu.physics.flux.link import GeneralEarthLink
from solarnu.physics.geometry.place import Place
from solarnu.physics.models.nsi import ENTRIES, FERMIONS
from solarnu.physics.oscillation import Oscillation, modes
from solarnu.physics.sun.rays import cut

ENERGY_MEV = np.array([0.3, 1, 4, 9, 16])
#: The Earth of the reference table: outer radius in km, g/cm³ and Y_e.
SHELLS = (
    "outer_radius_km,density_g_cm3,electron_fraction\n3480,11,0.467\n6346,4.5,0.495\n6371,2.7,0.5"
)


def prem(case, nadir_deg=(10, 50, 85), tolerance=5e-5):
    hall = Hall.at(Place(0, 0), None, "prem", strength=case.hamiltonian.strength)
    return hall.chords(np.array(nadir_deg, float), np.zeros(len(nadir_deg)), tolerance)


@pytest.mark.parametrize("name", EARTH)
def test_earth_transition_has_the_reference_values(name, write):
    case, table = EARTH[name]
    shells = write(SHELLS)
    for row in np.flatnonzero(table["fraction"] == 1):
        where = table["energy_mev"][row], table["nadir_deg"][row]
        found = solarnu.earth_transition(*where, shells, **case.config).squeeze()
        assert list(found["mass_state"]) == list(range(1, case.hamiltonian.states + 1))
        assert found.values == pytest.approx(
            [table[f"p{i}e"][row] for i in found["mass_state"].values], abs=5e-6
        )


@pytest.mark.parametrize("name", EARTH)
def test_half_a_chord_has_the_reference_values(name):
    """Half a chord is not its own mirror image, so this sees the direction of the flight."""
    case, table = EARTH[name]
    for row in np.flatnonzero(table["fraction"] == 0.5):
        miss_km = 6371 * np.sin(np.radians(table["nadir_deg"][row]))
        tops_km, rho, y = np.loadtxt(SHELLS.splitlines()[1:], delimiter=",").T
        pieces = np.zeros((3, 7))
        pieces[:, 0] = np.diff(np.sqrt(tops_km**2 - miss_km**2), prepend=0)
        pieces[:, 1], pieces[:, 4] = POTENTIAL_PER_KM * rho * [y, 1 - y]
        at = case.modes(table["energy_mev"][row])
        rho_ab = general.flavour_sum(Chords.from_counts([3], pieces), at, np.ones(1))[..., 0]
        for state, own in enumerate(rho_ab, 1):
            assert own[0] == pytest.approx(table[f"p{state}e"][row], abs=1e-7)
            sterile = table[f"p{state}s"][row] if "p1s" in table else 0
            assert 1 - own[:3].sum() == pytest.approx(sterile, abs=1e-7)


@pytest.mark.parametrize("name", SUN)
@pytest.mark.parametrize("tolerance", [1e-5, 2e-5], ids=["doubles", "singles"])
def test_a_ray_of_the_sun_has_the_reference_values(name, tolerance, published):
    case, table = SUN[name]
    structure = read_table(published / "bs05op.dat", width=12)
    radius_km, rho, x = (
        structure.numbers(1) * SUN_RADIUS_KM,
        structure.numbers(3),
        structure.numbers(6),
    )

    def potentials_at(inwards_km):
        at_km, (size, length_km) = radius_km[-1] - inwards_km, case.ripple
        logs = [np.interp(at_km, radius_km, np.log(rho * (1 + s * x) / 2)) for s in (1, -1)]
        return POTENTIAL_PER_KM * np.exp(logs) * (1 + size * np.sin(2 * np.pi * at_km / length_km))

    edges_km = np.linspace(0, radius_km[-1] - 0.05 * SUN_RADIUS_KM, 65)
    pieces = np.pad(
        cut(potentials_at, edges_km, case.hamiltonian.strength, tolerance), [(0, 0), (0, 2)]
    )
    pieces[-1, -2:] = 1, 1e9  # one birth, whose phases are all averaged
    ray = Chords.from_counts([len(pieces)], pieces).rounded(tolerance)
    for state, found in enumerate(general.source_sum(ray, case.modes(table["energy_mev"])), 1):
        assert found == pytest.approx(table[f"w{state}"], abs=1e-4)


def _epsilon(entry):
    size = st.floats(-1.5, 1.5)
    return size if len(set(ENTRIES[entry])) == 1 else st.builds(complex, size, size)


ANGLE, PHASE = st.floats(0, 0.4), st.floats(0, 360)
NSI = st.lists(st.sampled_from([(f, e) for f in FERMIONS for e in ENTRIES]), max_size=4).flatmap(
    lambda chosen: st.fixed_dictionaries({f"eps_{f}_{e}": _epsilon(e) for f, e in chosen})
)
STERILE = st.fixed_dictionaries(
    {
        # Beside each of the three states, and far above them.
        "dm2_41": st.sampled_from([2e-7, 1.1e-5, -3e-5, 7.6e-5, 2.52e-3, 0.1, 80]),
        **dict.fromkeys(["sin2_theta14", "sin2_theta24", "sin2_theta34"], ANGLE),
        **dict.fromkeys(["delta14_deg", "delta24_deg"], PHASE),
    }
)
ATMOSPHERIC = st.fixed_dictionaries({"sin2_theta23": st.floats(0.3, 0.7), "delta_cp_deg": PHASE})
BEST = st.builds(
    Oscillation,
    st.floats(0.1, 0.9),
    st.floats(0, 0.1),
    st.floats(2e-5, 2e-4),
    st.sampled_from([2.44e-3, -2.5e-3]),
)
THREE = st.builds(lambda best, a, b: Case(best, a | b), BEST, ATMOSPHERIC, NSI)
ANY = st.builds(lambda c, s: c._replace(keys=c.keys | s), THREE, st.just({}) | STERILE)


@settings(max_examples=25)
@given(ANY, st.floats(0, 89), st.sampled_from(ENERGY_MEV))
def test_any_physics_agrees_with_expm(case, nadir_deg, energy_mev):
    """On PREM itself, in thin steps, and not on our pieces."""
    hall = Hall.at(Place(0, 0), None, "prem")
    rays = hall.rays(np.array([nadir_deg]), np.zeros(1))
    length_km = rays.crossings_km(6371.0)[1].item()
    _, cuts_km = hall.earth.shell_cuts_km(rays, np.array([length_km]))
    edges_km = np.union1d(np.linspace(0, length_km, 1500), cuts_km)[::-1]
    points_km = rays.at(np.array(0), (edges_km[1:] + edges_km[:-1]) / 2)
    v_e = POTENTIAL_PER_KM * hall.earth.electrons_at(points_km)
    ratio = np.where(np.linalg.norm(points_km, axis=1) < 3480, 0.533 / 0.467, 1)
    rows = by_expm(case, energy_mev, np.column_stack([-np.diff(edges_km), v_e, ratio * v_e]))[:3]
    chords = prem(case, [nadir_deg]).rounded(5e-5)
    found = general.flavour_sum(chords, case.modes(energy_mev), np.ones(1))[..., 0]
    assert found == pytest.approx(packed(rows[:, None] * rows.conj()).T, abs=5e-5)


@given(ANY)
def test_unitarity(case):
    states = case.hamiltonian.states
    rows = general.amplitudes(prem(case), case.modes(ENERGY_MEV), states)
    product = np.einsum("caim,cajm->cmij", rows.conj(), rows)
    assert abs(product - np.eye(states)).max() < 1e-6


@given(BEST, ATMOSPHERIC, st.sampled_from([{}, {"dm2_41": 1e-5}, {"dm2_41": 1.0}]))
def test_the_standard_limit(best, atmospheric, unmixed_sterile):
    case = Case(best, atmospheric | unmixed_sterile)
    chords = prem(case, tolerance=5e-6)
    standard = Chords(chords.offsets, chords.pieces[:, :4].copy())
    expected = earth.contents(standard, modes([best], ENERGY_MEV), SLAB)
    found = GeneralEarthLink(case.hamiltonian).on_chords(chords, case.modes(ENERGY_MEV), SLAB)
    assert found[:, :3] == pytest.approx(expected, abs=5e-6)


def _propagated(case):
    """P(νᵢ → ν_e) through the Earth, in doubles, and P_ee through the Sun."""
    in_earth = solarnu.earth_transition(
        ENERGY_MEV, [10, 70], earth={"tolerance": 1e-5}, **case.config
    ).values
    return in_earth, solarnu.survival(ENERGY_MEV, **case.config).values


SMOOTH = st.builds(
    lambda s12, a, keys: Case(
        NORMAL._replace(sin2_theta12=s12), a | {key: 0.01 * value for key, value in keys.items()}
    ),
    st.floats(0.25, 0.35),
    ATMOSPHERIC,
    NSI,
).map(lambda case: case._replace(keys=case.keys | {"eps_down_ee": 0.2, "eps_up_emu": 0.03 + 0.04j}))


@settings(max_examples=12)
@given(SMOOTH, st.sampled_from(list(FERMIONS)), st.floats(-2, 2))
def test_an_epsilon_alike_for_all_flavours_changes_nothing(case, fermion, size):
    keys = [f"eps_{fermion}_{entry}" for entry in ("ee", "mumu", "tautau")]
    shifted = case._replace(keys=case.keys | {key: case.keys.get(key, 0) + size for key in keys})
    for found, expected in zip(_propagated(shifted), _propagated(case), strict=True):
        assert found == pytest.approx(expected, abs=1e-9)


def test_but_a_sterile_state_feels_such_an_epsilon():
    case = CASES["sterile_nsi"]
    keys = {f"eps_electron_{entry}": 0.5 for entry in ("ee", "mumu", "tautau")}
    shifted = case._replace(keys=case.keys | keys)
    before, after = (solarnu.earth_transition(10, 30, **each.config) for each in (case, shifted))
    assert abs(after - before).max() > 1e-3


def mirrored(case):
    """LMA-Dark, in the PDG's phases."""
    s12, s13, dm2_21, dm2_32 = case.best
    keys = case.keys | {"delta_cp_deg": 180 - case.keys["delta_cp_deg"]}
    for key in (key for key in keys if key.startswith("eps_")):
        keys[key] = np.conj(keys[key]).item() * (1 if key.endswith(("_emu", "_etau")) else -1)
    keys["eps_proton_ee"] = keys.get("eps_proton_ee", 0) - 2
    return Case(Oscillation(1 - s12, s13, dm2_21, -dm2_32 - dm2_21), keys)


@settings(max_examples=12)
@given(SMOOTH)
def test_the_dark_side_is_an_exact_mirror(case):
    (in_earth, by_day), (dark_in_earth, dark_by_day) = map(_propagated, (case, mirrored(case)))
    assert dark_in_earth[..., [1, 0, 2]] == pytest.approx(in_earth, abs=1e-9)
    assert dark_by_day == pytest.approx(by_day, abs=1e-9)


@settings(max_examples=10)
@given(ATMOSPHERIC, NSI)
def test_the_mirror_holds_in_the_earth_for_large_epsilons_too(atmospheric, epsilons):
    case = Case(NORMAL, {"eps_up_ee": 0} | atmospheric | epsilons)
    light, dark = (
        solarnu.earth_transition(ENERGY_MEV, [10, 70], earth={"tolerance": 1e-5}, **each.config)
        for each in (case, mirrored(case))
    )
    assert dark.values[..., [1, 0, 2]] == pytest.approx(light.values, abs=1e-7)


@pytest.mark.slow
def test_and_where_levels_jump():
    case = CASES["crossing"]
    light, dark = (solarnu.survival([5, 10], **each.config) for each in (case, mirrored(case)))
    assert dark.values == pytest.approx(light.values, abs=3e-4)


def test_halving_keeps_each_parabola():
    chords = prem(CASES["up"], [10])
    halved, s = chords.halved(), np.linspace(-1, 1, 5)
    assert halved.pieces[:, 0].sum() == pytest.approx(chords.pieces[:, 0].sum())
    for columns in (slice(1, 4), slice(4, 7)):
        for index, side in enumerate((-1, 1)):
            expected = legval((s + side) / 2, chords.pieces[:, columns].T)
            assert legval(s, halved.pieces[index::2, columns].T) == pytest.approx(
                expected, rel=1e-12
            )
