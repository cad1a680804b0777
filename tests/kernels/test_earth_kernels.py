import numpy as np
import pytest
from helpers import (
    INVERTED,
    NORMAL,
    ROOT,
    exact_product,
    hamiltonian,
    needs_nusquids,
    packed,
    read_csv,
)
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import solarnu
from solarnu.core.constants import POTENTIAL_PER_KM, WAVENUMBER_PER_KM
from solarnu.kernels import backend, earth
from solarnu.kernels.arguments import SLAB, Chords, EarthSolver
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.matter import USUAL, Matter
from solarnu.physics.geometry.place import Place
from solarnu.physics.oscillation import Oscillation, modes
from solarnu.pipeline.validation.peer import nusquids_transition

STRANG = EarthSolver("strang", 8000)


def one_chord(*pieces):
    return Chords.from_counts([len(pieces)], np.array(pieces, float).reshape(-1, 4))


def prem_chords(nadir_deg, model="prem", tolerance=5e-5, matter=USUAL):
    nadir_deg = np.array(nadir_deg, float)
    return Hall.at(Place(0, 0), None, model, matter).chords(nadir_deg, 0 * nadir_deg, tolerance)


def test_constants_match_the_reference():
    assert pytest.approx(7.632466224749738e-14 * 5067730716.156396, rel=1e-8) == POTENTIAL_PER_KM
    assert pytest.approx(5067730716.156396 / 2e6, rel=1e-8) == WAVENUMBER_PER_KM


def test_strang_is_second_order():
    mode = modes([NORMAL], np.array([10.0]))
    exact = expm(-1j * 3000 * hamiltonian(mode[:, 0], 2e-3)) @ mode[2:, 0]
    chord = one_chord([3000, 2e-3, 0, 0])
    errors = [
        np.abs(earth.amplitudes(chord, mode, EarthSolver("strang", n))[0, :, 0] - exact).max()
        for n in (4000, 8000, 16000)
    ]
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(4, rel=0.02)


@pytest.mark.parametrize("parameters", [NORMAL, INVERTED])
def test_slab_is_exact_in_constant_matter(parameters):
    columns = modes([parameters], np.geomspace(0.1, 20, 21))
    rows = earth.amplitudes(one_chord([5000, 2.4e-3, 0, 0]), columns, SLAB)[0]
    for mode, row in zip(columns.T, rows.T, strict=True):
        exact = expm(-1j * 5000 * hamiltonian(mode, 2.4e-3)) @ mode[2:]
        assert packed(row) == pytest.approx(packed(exact), abs=5e-7)


@pytest.mark.parametrize("solver", [SLAB, EarthSolver("strang", 40_000)])
def test_amplitudes_are_the_electron_row_with_the_detector_last(solver):
    mode = modes([NORMAL], np.array([12.0]))
    s = (np.arange(1000) + 0.5) / 500 - 1
    near = 1e-3 + 2e-5 * s + 1e-5 * (1.5 * s**2 - 0.5)
    operator = exact_product(mode[:, 0], [2e-3, *near[::-1]], [700, *[0.3] * 1000])
    row = earth.amplitudes(one_chord([300, 1e-3, 2e-5, 1e-5], [700, 2e-3, 0, 0]), mode, solver)
    assert packed(row[0, :, 0]) == pytest.approx(packed(mode[2:, 0] @ operator), abs=3e-6)


@pytest.mark.parametrize(
    ("solver", "limit"), [(SLAB, 5e-5), (EarthSolver("strang", 10**6), 1e-5), (STRANG, 5e-4)]
)
def test_against_the_nusquids_table(solver, limit):
    matter = Matter(electron_fraction=(0.4957, 0.4957, 0.4656))
    for row in read_csv(ROOT / "tests/data/nusquids_prem.csv"):
        chord = prem_chords([row["nadir_deg"]], "prem-rock", min(limit, 5e-5), matter)
        ours = np.abs(earth.amplitudes(chord, modes([NORMAL], [float(row["energy_MeV"])]), solver))
        assert ours.ravel() ** 2 == pytest.approx([float(row[f"P{i}e"]) for i in "123"], abs=limit)


@pytest.mark.parametrize("nadir_deg", [0, 11.05, 33.1, 33.11, 60, 88.24, 89.9])
@needs_nusquids
def test_slab_against_live_nusquids_at_grazing_angles(nadir_deg):
    energy_mev = np.array([0.8, 3.3, 9.1, 20])
    ours = solarnu.earth_transition(energy_mev, nadir_deg, "prem", backend="cpu").values[0]
    assert pytest.approx(nusquids_transition(NORMAL, energy_mev, nadir_deg), abs=5e-5) == ours.T


@pytest.mark.parametrize("tolerance", [1e-3, 5e-5, 5e-6])
def test_the_tolerance_bounds_the_error_at_every_angle_and_energy(tolerance):
    nadir_deg, columns = (
        np.linspace(0, 90, 721),
        modes([NORMAL, INVERTED], np.geomspace(0.1, 20, 400)),
    )
    coarse, fine = (
        np.abs(earth.amplitudes(prem_chords(nadir_deg, "prem", each), columns, SLAB)) ** 2
        for each in (tolerance, 1e-8)
    )
    assert tolerance / 20 < np.abs(coarse - fine).max() < tolerance


@pytest.mark.parametrize("parameters", [NORMAL, INVERTED, Oscillation(0.1, 0.1, 1e-6, -1e-2)])
def test_single_precision_errs_by_a_tenth_of_the_tolerance(parameters):
    chords, columns = (
        prem_chords(np.linspace(0, 90, 361)),
        modes([parameters], np.geomspace(0.001, 30, 300)),
    )
    single = earth.contents(chords.rounded(5e-5), columns, SLAB)
    assert 0 < np.abs(single - np.abs(earth.amplitudes(chords, columns, SLAB)) ** 2).max() < 5e-6
    assert chords.rounded(1e-5) is chords


@pytest.mark.parametrize("parameters", [NORMAL, INVERTED])
def test_strang_in_single_precision_adds_little_to_its_own_error(parameters):
    chords = prem_chords(np.linspace(0, 90, 100)).rounded(5e-5)
    columns, automatic = modes([parameters], np.linspace(2.7, 16, 32)), EarthSolver("strang")
    single, double = (earth.contents(each, columns, automatic) for each in (chords, chords.exact()))
    own_error = double - earth.contents(chords.exact(), columns, SLAB)
    assert 0 < (single - double).std() < own_error.std() / 5
    assert abs(single - double).max() < abs(own_error).max() / 5
    assert abs((single - double).mean(axis=0)).max() < 5e-6


def test_the_papers_strang_stays_in_double_precision():
    chords, columns = prem_chords([0, 60]).rounded(5e-5), modes([NORMAL], [3, 10])
    weight, vacuum_km = np.ones(2), np.full(2, 1.5e8)
    for solver, distances in (
        (STRANG, None),
        (STRANG, vacuum_km),
        (EarthSolver("strang"), vacuum_km),
    ):
        given, exact = (
            earth.path_sum(each, columns, solver, weight, distances)
            for each in (chords, chords.exact())
        )
        assert np.array_equal(given, exact)


def test_an_averaged_path_sum_is_the_weighted_sum_of_the_squares():
    chords = prem_chords(np.linspace(0, 100, 150))  # the last cross no matter
    columns, weight = modes([NORMAL], np.linspace(1, 15, 19)), np.linspace(1, 2, 150) / 225
    expected = np.einsum("p,pim->im", weight, np.abs(earth.amplitudes(chords, columns, SLAB)) ** 2)
    summed = earth.path_sum(chords.rounded(5e-5), columns, SLAB, weight, None)
    assert summed[:3] == pytest.approx(expected, abs=2e-7)
    assert not summed[3:].any()


def test_strang_aliases_on_single_chords_and_says_so(caplog):
    energy_mev = np.linspace(0.1, 16, 2000)
    strang, slab = (
        solarnu.earth_transition(
            energy_mev, [0, 15, 30], solver=name, backend="cpu", earth={"layers": 8000}
        )
        for name in ("strang", "slab")
    )
    error = abs(strang - slab)
    assert error.median() < 5e-5
    assert error.sel(energy_mev=slice(2, None)).max() < 5e-4 < 5e-3 < error.max()
    assert "aliases" in caplog.text


@given(
    st.builds(
        Oscillation,
        st.floats(0.01, 0.99),
        st.floats(0, 0.1),
        st.floats(1e-6, 3e-4),
        st.floats(1e-3, 1e-2) | st.floats(-1e-2, -1e-3),
    ),
    st.floats(0.01, 30),
    st.floats(0, 180),
    st.sampled_from([SLAB, STRANG]),
)
def test_probabilities_sum_to_one(parameters, energy_mev, nadir_deg, solver):
    p = (
        np.abs(
            earth.amplitudes(prem_chords([nadir_deg]), modes([parameters], [energy_mev]), solver)
        )
        ** 2
    )
    assert p.sum() == pytest.approx(1, abs=1e-7)
    assert ((p >= 0) & (p <= 1)).all()


@given(st.floats(0.1, 20), st.floats(1, 12_000), st.sampled_from([SLAB, STRANG]))
def test_the_vacuum_limit(energy_mev, length_km, solver):
    mode = modes([NORMAL], [energy_mev])
    row = earth.amplitudes(one_chord([length_km, 0, 0, 0]), mode, solver)[0, :, 0]
    free = mode[2:, 0] * np.exp(-1j * length_km * np.array([0, *mode[:2, 0]]))
    assert packed(row) == pytest.approx(packed(free), abs=1e-8)


@pytest.mark.parametrize("solver", [SLAB, EarthSolver("strang", 100)])
def test_path_sum_has_the_vacuum_phases_and_ignores_the_thread_count(solver):
    chords, columns = prem_chords(np.linspace(0, 100, 150)), modes([NORMAL], np.linspace(1, 15, 19))
    weight, vacuum_km = np.linspace(1, 2, 150), np.linspace(1e4, 2e4, 150)
    rows = earth.amplitudes(chords, columns, solver).transpose(1, 0, 2)
    rows[1:] *= np.exp(-1j * columns[:2, None] * vacuum_km[:, None])
    sums = []
    for threads in (1, 3):
        with backend.use("cpu", threads):
            sums.append(earth.path_sum(chords, columns, solver, weight, vacuum_km))
    assert sums[0] == pytest.approx(np.einsum("p,epm->em", weight, packed(rows)), abs=1e-9)
    assert np.array_equal(*sums)
