"""A hint never misreads and never loops, and nothing is dropped in silence."""

import logging
from functools import partial

import numpy as np
import pytest
import xarray as xr
from helpers import CASES, followed, hint_in
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from solarnu import InputError
from solarnu.physics.sun import profiles
from solarnu.physics.sun.shapes import builtin_shapes
from solarnu.pipeline.config import folders
from solarnu.pipeline.config.site_list import read_site_list
from solarnu.readers.detector.efficiency import CumulativeEvents, read_efficiency
from solarnu.readers.earth.radial import read_radial_model
from solarnu.readers.livetime.histogram import read_histogram
from solarnu.readers.livetime.runs import read_intervals
from solarnu.readers.sun.model_table import read_solar_table
from solarnu.readers.sun.spectrum_table import read_spectrum

RADIUS_KM, DENSITY = np.loadtxt(CASES / "earth_RIGHT.csv", delimiter=",", skiprows=1).T
VP_KM_S = np.array([11.2, 8.1, 13.5, 8, 6, 6])
RADIUS_RSUN, ENERGY_MEV = np.linspace(0, 0.5, 101), np.linspace(0, 16, 33)
boron, sun = partial(read_spectrum, source="8B"), partial(read_solar_table, source="8B")
reuses_fixtures = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def text_of(columns, header=()):
    rows = [header] * bool(header) + np.transpose(columns).tolist()
    return "\n".join(",".join(map(str, row)) for row in rows)


def warnings(caplog):
    return [each.message for each in caplog.records if each.levelno == logging.WARNING]


@reuses_fixtures
@given(
    place=st.sampled_from([RADIUS_KM, 6371 - RADIUS_KM]),
    per_km=st.sampled_from([1, 1e3, 1e5, 1 / 6371]),
    per_g_cm3=st.sampled_from([1, 1e3]),
    order=st.permutations(range(3)),
    names=st.tuples(
        st.sampled_from(["radius_km", "depth_km", "radius_m", "r"]),
        st.sampled_from(["density_g_cm3", "density_kg_m3", "rho"]),
        st.just("vp"),
    ),
    named_in=st.sampled_from(["nowhere", "header", "columns"]),
    units=st.sampled_from([{}, {"density": "kg/m3"}, {"radius": "km"}]),
)
def test_an_earth_is_right_or_one_hint_from_it(
    write, place, per_km, per_g_cm3, order, names, named_in, units
):
    """Whatever the headings and the config claim of the columns."""
    columns = np.array([place * per_km, DENSITY * per_g_cm3, VP_KM_S])[order]
    file = write(text_of(columns, names if named_in == "header" else ()), "a b, 'c'.csv")
    declared = {"columns": names} if named_in == "columns" else {}
    model, _ = followed(read_radial_model, file, **declared, **({"units": units} if units else {}))
    xr.testing.assert_allclose(model, read_radial_model(CASES / "earth_RIGHT.csv"))


@reuses_fixtures
@given(
    per_mev=st.sampled_from([1, 1e3, 1e6, 1e-3]),
    order=st.sampled_from([1, -1]),
    header=st.sampled_from([(), ("energy_mev", "shape"), ("E [keV]", "dN/dE")]),
)
def test_a_spectrum_is_right_or_refused(write, per_mev, order, header):
    shape = builtin_shapes(ENERGY_MEV, "8B")[0]
    file = write(text_of([ENERGY_MEV * per_mev, shape][::order], header))
    try:
        (energy_mev, shapes), _ = followed(boron, file)
    except InputError:
        assert order == -1, "only two slips at once may go without a hint"
    else:
        assert np.array([energy_mev, shapes[0]]) == pytest.approx(np.array([ENERGY_MEV, shape]))


@pytest.mark.parametrize("per_rsun", [1, 695_700, 6.957e10])
@pytest.mark.parametrize("per_mol_cm3", [1, 6.02214076e23, 6.02214076e29])
def test_a_sun_is_one_hint_from_right(write, per_rsun, per_mol_cm3):
    right = [
        RADIUS_RSUN,
        profiles.electrons_mol_cm3(RADIUS_RSUN),
        profiles.production(RADIUS_RSUN, "8B"),
    ]
    file = write(text_of(np.array(right) * [[per_rsun], [per_mol_cm3], [1]], ("r", "n_e", "8B")))
    assert np.array(followed(sun, file)[0]) == pytest.approx(np.array(right))


def test_a_suns_columns_are_held_against_the_built_in_one(write, caplog):
    electrons = profiles.electrons_mol_cm3(RADIUS_RSUN)
    of_boron, of_pp = (profiles.production(RADIUS_RSUN, source) for source in ("8B", "pp"))

    def table(*columns):
        return write(text_of([RADIUS_RSUN, *columns], ("r", "n_e", "8B", "pp")))

    assert followed(sun, table(np.log10(electrons), of_boron, of_pp))[0][1] == pytest.approx(
        electrons
    )
    swapped = table(electrons, of_pp, of_boron)
    result, hint = followed(sun, swapped)
    assert result[2] == pytest.approx(of_boron)
    assert (
        followed(partial(read_solar_table, source="pp"), swapped, columns=hint["columns"])[1]
        is None
    )
    with pytest.raises(InputError, match="per volume"):
        sun(table(electrons, np.exp(-((RADIUS_RSUN / 0.041) ** 2)), of_pp))
    caplog.clear()
    sun(table(1.5 * electrons, of_pp, of_pp))
    density, radius = warnings(caplog)
    assert "the mass density" in density
    assert "mean radius of 0.11" in radius


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("energy_mev,efficiency\n0,0\n2,0.9\n20,0.9", {"energy": "keV"}),
        ("0,0\n2e-6,0.9\n2e-5,0.9", None),
        ("E (keV),eff\n0,0\n2,90\n20,90", {"efficiency": "%"}),
        ("E (keV),eff (%)\n0,0\n2,0.9\n20,0.9", {"efficiency": "fraction"}),
        ("0,0\n2,90\n20,90", {"energy": "keV", "efficiency": "%"}),
    ],
)
def test_an_efficiency_is_one_hint_from_right(write, text, units):
    events = {"pp": CumulativeEvents(np.array([0.001, 0.02]), np.array([0, 1]))}
    curve, hint = followed(partial(read_efficiency, events=events), write(text))
    assert hint["units"] == (units or {"energy": "GeV"})
    assert np.array(curve) == pytest.approx(np.array([[0, 0.002, 0.02], [0, 0.9, 0.9]]))


def test_a_unit_in_the_config_is_taken_at_its_word_for_an_efficiency():
    file = CASES / "eff_kev_bare.dat"
    assert followed(read_efficiency, file, units={"energy": "MeV"})[0][0][-1] == 80


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (read_efficiency, "1,0.5\n2,9\n3,0.9"),
        (read_efficiency, "E (pe),eff\n1,0.5\n2,0.9"),
        (read_efficiency, "1,2,0.5\n2,3,0.9"),
        (read_intervals, "start (CST),stop (CST)\n2026-01-01,2026-01-02"),
        (read_intervals, "start,duration\n61041,61042"),
        (read_histogram, "# 480 bins\n1\n2"),
        (read_radial_model, "0,11.2\n3480,8.1\n3480,13.5\n6371,6"),
        (read_radial_model, "radius_km,density\n0,5500\n6371,5500"),
    ],
)
def test_no_hint_is_offered_where_none_is_right(write, reader, text):
    with pytest.raises(InputError) as caught:
        reader(write(text))
    assert "{file" not in str(caught.value)


def test_a_toys_slip_of_unit_is_still_named(write):
    with pytest.raises(InputError, match="seems that the density is in kg/m3, but even then"):
        read_radial_model(write("radius_km,density\n0,5500\n6371,5500"))
    with pytest.raises(InputError, match="cannot be in kg/m3"):
        read_radial_model(write("radius_km,density [kg/m3]\n0,5.5\n6371,5.5"))


def test_a_toy_beside_a_real_earth_is_the_users_choice(write, caplog):
    file = write(text_of([RADIUS_KM, DENSITY / 2, DENSITY], ("radius_km", "density", "PREM")))
    assert read_radial_model(file)["density_g_cm3"].max() == pytest.approx(6.45)
    assert "mass is 0.477 times" in caplog.text


@pytest.mark.parametrize(
    ("heading", "values"), [("X", 0.49), ("Yn", 1.1), ("Y_n", 0.51), ("A/Z", 2)]
)
def test_a_column_like_the_electron_fraction_is_not_passed_over_in_silence(
    write, caplog, heading, values
):
    file = write(text_of([RADIUS_KM, DENSITY, 0 * DENSITY + values], ("radius_km", "rho", heading)))
    assert read_radial_model(file)["electron_fraction"].isnull().all()
    (warning,) = warnings(caplog)
    assert f"column 3 ({heading}) looks like the electron fraction" in warning


@pytest.mark.parametrize(
    ("reader", "text", "columns", "right"),
    [
        (read_efficiency, "x (keV),y (%)\n1,20\n9,90", ["E", "eff"], "0.001,0.2\n0.009,0.9"),
        (
            read_efficiency,
            "# energy in keV\n1,0.2\n9,0.9",
            ["energy_mev", "eff"],
            "0.001,0.2\n0.009,0.9",
        ),
        (read_histogram, "c,t [h]\n-0.5,1\n0.5,2", ["cos_zenith", "livetime_s"], "3600\n7200"),
        (
            read_intervals,
            "open (JST),close (JST)\n2026-01-01 09:00,2026-01-01 10:00",
            ["start", "stop"],
            "2026-01-01 00:00,2026-01-01 01:00",
        ),
        (
            lambda file: read_site_list(file).values,
            "Lab,y,x,Höhe (km)\nA,1,2,1.5",
            ["name", "latitude_deg", "longitude_deg", "elevation_m"],
            "name,lat,lon,elevation\nA,1,2,1500",
        ),
    ],
)
def test_columns_do_not_drop_the_files_own_unit(write, reader, text, columns, right):
    result, _ = followed(reader, write(text), columns=columns)
    np.testing.assert_equal(result, reader(write(right, "right.csv")))


@pytest.mark.parametrize(
    ("reader", "text", "name", "right"),
    [
        (read_histogram, "# 4 bins\n1\n2", "night.dat", "1\n2\n0\n0"),
        (read_histogram, "# by nadir angle\n45 1\n135 2", "h.dat", "1\n2"),
        (read_intervals, "2026-01-02,2026-01-01", "r.csv", "2026-01-01,2026-01-02"),
        (read_intervals, "n,on,off\n7,2026-01-01,2026-01-02", "r.csv", "2026-01-01,2026-01-02"),
    ],
)
def test_a_livetime_is_one_hint_from_right(write, reader, text, name, right):
    result, hint = followed(reader, write(text, name))
    expected = reader(write(right, "right.csv"))
    assert hint
    if reader is read_histogram:
        result, expected = ((edges[:-1][s > 0], s[s > 0]) for edges, s in (result, expected))
    np.testing.assert_allclose(result, expected, atol=1e-9)


@reuses_fixtures
@given(
    rows=st.lists(
        st.lists(
            st.sampled_from([0, 0.5, 1, 3, 12, 90, 3480, 6371, 61041]), min_size=3, max_size=3
        ),
        min_size=1,
        max_size=4,
    ),
    width=st.integers(1, 3),
)
def test_no_hint_leads_to_another_refusal(write, rows, width):
    file = write("\n".join(",".join(map(str, row[:width])) for row in rows))
    for reader in (read_radial_model, read_efficiency, read_histogram, read_intervals, boron, sun):
        try:
            reader(file)
        except InputError as error:
            if hint := hint_in(str(error).replace("its key", "key")):
                assert followed(reader, hint.pop("file"), **hint)[1] is None


def test_a_window_that_misses_a_table_in_kev_does_not_overrule_its_heading(write, caplog):
    events = {"8B": CumulativeEvents(np.array([3.5, 16]), np.array([0, 1]))}
    assert read_efficiency(write("E [keV],eff\n0,0\n2,0.7\n20,0.7"), events)[0][-1] == 0.02
    assert "Check that threshold_mev" in caplog.text


@pytest.mark.parametrize(("first_mev", "shift_mev"), [(0, 0), (3.5, 0), (0.6, -0.511)])
def test_a_fine_spectrum_that_is_cut_off_or_shifted(write, caplog, first_mev, shift_mev):
    energy_mev = np.linspace(first_mev, 16, 100)
    boron(write(text_of([energy_mev + shift_mev, builtin_shapes(energy_mev, "8B")[0]])))
    assert ("cut off, or shifted" in caplog.text) == bool(first_mev)


def test_the_exponential_sun_is_a_fair_toy(write, caplog):
    columns = [
        RADIUS_RSUN,
        245 * np.exp(-10.54 * RADIUS_RSUN),
        profiles.production(RADIUS_RSUN, "8B"),
    ]
    assert sun(write(text_of(columns, ("r", "n_e", "8B"))))[1][0] == 245
    assert "starts at 245 mol/cm³" in caplog.text


def test_a_hint_has_the_path_as_it_was_typed(write, tmp_path, monkeypatch):
    write((CASES / "earth_wrong_unit.txt").read_text(), "earth.txt")
    (tmp_path / "run").mkdir()
    monkeypatch.chdir(tmp_path / "run")
    monkeypatch.setenv(folders.STARTED_IN, str(tmp_path))
    assert followed(read_radial_model, "earth.txt")[1]["file"] == "earth.txt"
