"""A fit's fast solvers for NSI, against matrix exponentials and against the general kernels."""

import multiprocessing

import numpy as np
import pytest
from helpers import INVERTED, NORMAL
from scipy.linalg import expm

from solarnu import Likelihood
from solarnu.inference.evaluator.general import GeneralEvaluator
from solarnu.kernels import backend
from solarnu.kernels.arguments import ELECTRONS, NEUTRONS, Chords
from solarnu.kernels.general_fit import light_pair
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.merging import merged
from solarnu.physics.geometry.place import Place
from solarnu.physics.hamiltonian import Hamiltonian
from solarnu.physics.scenario import STANDARD_MODEL
from solarnu.physics.sun.general import GeneralSun
from solarnu.physics.sun.jumping_pair import JumpingPairSun
from solarnu.physics.sun.three_levels import ThreeLevelSun
from solarnu.readers.sun.models import solar_model

MIXED = {"eps_up_ee": 0.1, "eps_up_etau": 0.1 - 0.08j, "eps_down_emu": -0.1, "eps_up_mutau": 0.1j}
JUMPING = {"eps_up_etau": 0.5}
ORDERINGS = pytest.mark.parametrize("best", [NORMAL, INVERTED], ids=["normal", "inverted"])


def hamiltonian_of(new_physics):
    return STANDARD_MODEL.changed(new_physics).hamiltonian


@pytest.fixture(scope="module")
def chords(lithosphere):
    hall = Hall.at(Place(46.5, -81.2), None, "hybrid", lithosphere=lithosphere, strength=1.0)
    return hall.chords(np.linspace(0, 89, 30), np.linspace(-60, 60, 30), 5e-5)


@ORDERINGS
def test_the_light_pair_crosses_two_slabs_as_three_states_do(best):
    """The first piece of a chord is at the detector, so the neutrino crosses it last."""
    modes = hamiltonian_of(MIXED).modes(np.array([best]), np.array([4.0, 9.0, 15.0]))
    pieces = np.array([[700, 5e-4, 0, 0, 5.1e-4, 0, 0], [2500, 2e-3, 0, 0, 2.3e-3, 0, 0]])
    (matter,), (_, k21, k31) = modes.matter, modes.wavenumbers
    found = light_pair(Chords.from_counts([2], pieces), np.ones(1), matter, k31[0] / k21[0], k21)
    for at, wavenumbers in enumerate(modes.wavenumbers.T):
        state = np.array([1, 0, 0])
        for piece in pieces[::-1]:
            in_matter = piece[ELECTRONS] * matter[0] + piece[NEUTRONS] * matter[1]
            state = expm(-1j * piece[0] * (np.diag(wavenumbers) + in_matter)) @ state
        coherence = state[0] * state[1].conjugate()
        exact = abs(state[1]) ** 2, coherence.real, coherence.imag
        assert found[:, at] == pytest.approx(exact, abs=5e-5)
    assert abs(found).max() > 0.05


def test_joined_pieces_keep_each_chords_length_and_its_matter(chords):
    def totals(paths):
        length_km = paths.pieces[:, :1].astype(float)
        columns = np.hstack([length_km, length_km * paths.pieces[:, [ELECTRONS, NEUTRONS]]])
        return np.add.reduceat(columns, paths.offsets[:-1])

    assert len(merged(chords).pieces) < 0.8 * len(chords.pieces)
    assert totals(merged(chords)) == pytest.approx(totals(chords), rel=1e-10)


def _through(chords, threads):
    matter = hamiltonian_of(MIXED).modes(np.array([NORMAL]), np.ones(1)).matter[0]
    with backend.use("cpu", threads):
        return light_pair(merged(chords), np.ones(len(chords)), matter, 33, np.geomspace(0.01, 1))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_second_thread_changes_no_bit_and_a_forked_process_gets_its_own(chords):
    on_two = _through(chords, 2)
    assert np.array_equal(on_two, _through(chords, 1))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(on_two, pool.apply_async(_through, (chords, 2)).get(timeout=60))


@pytest.fixture(scope="module")
def boron():
    return solar_model("8B", neutrons=True)


@ORDERINGS
def test_the_cubics_levels_give_the_general_kernels_adiabatic_shares(boron, best):
    hamiltonian, sets, energy_mev = hamiltonian_of(MIXED), np.array([best]), np.linspace(1, 15, 19)
    shares, is_safe = ThreeLevelSun.of([boron], [energy_mev]).adiabatic(hamiltonian, sets)
    general = GeneralSun(boron, hamiltonian, 24, 5e-6).of_sets(sets, energy_mev, "adiabatic")
    assert is_safe.all()
    assert shares == pytest.approx(general.shares, abs=1e-8)


@ORDERINGS
def test_the_light_pair_jumps_in_the_sun_as_three_states_do_on_the_same_rings(boron, best):
    hamiltonian, sets, energy_mev = (
        hamiltonian_of(JUMPING),
        np.array([best]),
        np.linspace(3, 15, 19),
    )
    pair, general = JumpingPairSun(boron, 24, 5e-6), GeneralSun(boron, hamiltonian, 24, 5e-6)
    modes = hamiltonian.modes(sets, energy_mev)
    of_three = general.roughly(modes)
    assert pair.can_follow(hamiltonian, sets, energy_mev.max()).all()
    assert pair.shares(hamiltonian, sets[0], energy_mev) == pytest.approx(of_three, abs=1e-3)
    assert abs(of_three - general.adiabatic(modes)).max() > (0.1 if best is NORMAL else 2e-3)


@pytest.fixture(scope="module")
def chi2():
    return Likelihood(["SNO", "SK-IV"], fit={"paths": 200}, new_physics={"eps_up_ee": 0})


@pytest.mark.parametrize(
    "point",
    [MIXED, MIXED | {"dm2_32": -2.5e-3}, JUMPING, {"eps_up_ee": -1, "sin2_theta12": 0.69}],
    ids=["four ε", "inverted", "level jumps", "LMA-Dark"],
)
def test_chi2_is_that_of_the_general_kernels(chi2, point, monkeypatch):
    monkeypatch.setattr(GeneralEvaluator, "_tables", property(lambda evaluator: {}))
    fast = chi2(**point)
    monkeypatch.setattr(Hamiltonian, "suits_fast_fit", False)
    assert 0 < abs(fast - chi2(**point)) < 0.02


@pytest.mark.parametrize("eps_up_ee", np.linspace(0.6, 1.3, 8))
def test_chi2_has_no_step_where_the_table_passes_to_more_knots(chi2, eps_up_ee):
    def slope(step):
        return (chi2(eps_up_ee=eps_up_ee + step) - chi2(eps_up_ee=eps_up_ee - step)) / (2 * step)

    assert slope(1e-6) == pytest.approx(slope(0.05), rel=0.03, abs=0.05)
