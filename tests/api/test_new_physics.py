"""`new_physics` in the config, and in each call."""

import pickle

import astropy.units as u
import numpy as np
import pytest
import xarray as xr
from helpers import small
from new_physics_cases import CASES

import solarnu
from solarnu import InputError
from solarnu.pipeline.config.load import load
from solarnu.pipeline.plan import results, solar, studies

DETECTORS = {
    "ES": {"site": "SNO", "electrons": 1e32, "threshold_mev": 4},
    "NC": {"site": "SNO", "reaction": "deuterium-nc", "targets": 6e31},
    "CC": {"site": "SNO", "reaction": "deuterium-cc", "targets": 6e31},
    "Xe": {
        "site": "SNO",
        "reaction": "cevns",
        "nucleus": "132Xe",
        "targets": 1e28,
        "threshold_mev": 0,
    },
}
SETTINGS = small(detectors=DETECTORS)
OF_MODEL = {key: value for key, value in SETTINGS.items() if key != "uncertainty"}
STERILE = {"dm2_41": 1.2, "sin2_theta14": 0.03, "sin2_theta34": 0.1, "delta14_deg": 40}


@pytest.fixture(scope="module")
def standard():
    return solarnu.predict("SNO", **SETTINGS)


@pytest.fixture(scope="module")
def model():
    return solarnu.Model("SNO", **OF_MODEL)


@pytest.mark.parametrize(
    "text", ["-0.08+0.05j", "-0.08 + 0.05i", "(-8e-2+5e-2j)", "−0.08+0.05*i", '"-.08+.05J"']
)
def test_a_complex_number_as_people_type_it(write, text):
    config = load([write(f"new_physics:\n  eps_up_etau: {text}", "mine.yaml")])
    assert config.new_physics == {"eps_up_etau": -0.08 + 0.05j}


def test_the_fermions_add_up():
    keys = {"eps_up_emu": 0.1j, "eps_down_emu": 0.2, "eps_proton_emu": 1, "eps_electron_ee": 3}
    electron, proton, neutron = load([], {"new_physics": keys}).scenario.hamiltonian.couplings
    assert (proton[0, 1], proton[1, 0], neutron[0, 1]) == (1.2 + 0.2j, 1.2 - 0.2j, 0.4 + 0.1j)
    assert electron.tolist() == np.diag([3, 0, 0]).tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("new_physics: {eps_u_ee: 0.1}", "eps_u_ee: .*Did you mean 'eps_up_ee'"),
        ("new_physics: {eps_up_taue: 0.1}", "complex conjugate as eps_up_etau"),
        ("new_physics: {eps_ee: 0.1}", "The keys are eps_{electron,up"),
        ("new_physics: {sin2_2theta14: 0.1}", "as sin2_theta14"),
        ("new_physics: {eps_up_ee: 0.1+0.2j}", "eps_up_ee: it must be real"),
        ("new_physics: {eps_up_emu: 0.1+j0.2}", "not a number"),
        ("new_physics: {eps_up_emu: [0.1, 0.2]}", "not one number"),
        ("new_physics: {eps_up_emu: 9+9j}", "its size must lie from 0 to 10"),
        ("new_physics: {sin2_theta14: 0.02}", "sin2_theta14: .*Add new_physics.dm2_41"),
        ("new_physics: {dm2_41: 0}", "leave it out for no sterile state"),
        ("new_physics: {dm2_41: 7.49e-5}", "dm2_41: two states have the same mass"),
        ("new_physics: {dm2_41: 1, sin2_theta14: 8}", "not the angle"),
        ("new_physics: 0.1", "keys and values"),
        (
            "fit: {scan: {eps_up_ee: {start: 0, stop: 1, points: 5}}}",
            "fit.scan: it needs solar data",
        ),
    ],
)
def test_bad_keys_are_named(write, text, message):
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        load([write(text, "mine.yaml")])


@pytest.mark.parametrize(
    ("scan", "message"),
    [
        ("sin2_theta14: {start: 0, stop: 0.1, points: 5}", "Add new_physics.dm2_41"),
        ("dm2_41: {start: 0, stop: 1, points: 5}", "fit.scan.dm2_41: 0 at index 0"),
        ("eps_up_ee: {start: 0, stop: 1, points: 5, spacing: log}", "one side of zero"),
        ("eps_up_ee: {start: 1, stop: 1, points: 5}", "must differ"),
        ("eps_up_ee: {start: 0, stop: 1}", "points: this key is required"),
        ("dm2_21: {start: 1e-5, stop: 1e-4, points: 5}", "unknown key 'dm2_21'"),
        ("sin2_theta23: {start: 0.4, stop: 0.6, points: 5}", "only beside other keys"),
        ("eps_up_ee: &a {start: 0, stop: 1, points: 200}, eps_down_ee: *a", "over 20,000"),
        (
            "eps_up_ee: &a {start: 0, stop: 1, points: 3}, eps_down_ee: *a, eps_up_emu: *a",
            "one or two",
        ),
    ],
)
def test_bad_scans_are_named(write, scan, message):
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        load([write(f"fit: {{experiments: SNO, scan: {{{scan}}}}}", "mine.yaml")])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("matching", "coherent"),
        ("sun.solver", "su2"),
        ("uncertainty.sun_solver", "su2"),
        ("earth.solver", "strang"),
        ("earth.shift_solver", "strang"),
        ("uncertainty.earth_solver", "strang"),
        ("earth.layers", 8000),
    ],
)
def test_what_cannot_go_with_it_is_refused_by_name(key, value):
    section, _, inner = key.partition(".")
    setting = {section: {inner: value} if inner else value}
    assert load([], setting, {"new_physics": {}}).scenario.is_standard
    with pytest.raises(InputError, match=f"{key}: this cannot go with new_physics"):
        load([], setting, {"new_physics": {"eps_up_ee": 0.1}})


def test_the_papers_studies_and_strang_on_a_chord_are_refused():
    with pytest.raises(InputError, match="`validation` cannot go with new_physics"):
        studies.summary(load([], {"new_physics": STERILE}))
    with pytest.raises(InputError, match="cannot go with new_physics: strang"):
        solarnu.earth_transition(5, 30, solver="strang", new_physics=STERILE)


def test_with_no_new_key_the_plan_is_the_standard_one(write, caplog):
    taken_back = [write(f"new_physics: {{dm2_41: {x}}}", f"{x}.yaml") for x in (1, "null")]
    configs = load(), load(taken_back), load([], {"new_physics": {"sin2_theta23": 0.5}})
    assert len({results.summary(each, "SNO").fingerprint for each in configs}) == 1
    solarnu.survival(5, new_physics={"sin2_theta23": 0.5})
    assert "new_physics has no effect" in caplog.text


@pytest.mark.slow
def test_an_epsilon_of_zero_gives_the_standard_results():
    settings = small(
        detectors=DETECTORS,
        earth={"placement": "underground"},
        uncertainty={"samples": 32, "paths": "auto"},
        timeseries={"enabled": True},
    )
    expected, found = (
        solarnu.predict("SNO", **settings, new_physics=each) for each in ({}, {"eps_up_ee": 0})
    )
    assert found["earth_solver"] == "general"
    assert "New physics: eps_up_ee = 0, sin2_theta23 = 0.47" in found.attrs["references"]
    assert "flux_active_day" not in found
    for name in ("pee_day", "pee_night", "rate_day", "rate_night", "flux_by_nadir"):
        xr.testing.assert_allclose(found[name], expected[name], rtol=2e-5)
    for name in ("adn_osc_pct", "adn_1au_pct", "delta_crust_pp", "delta_ordering_pp"):
        general, standard = (each.drop_sel(detector="Xe")[name] for each in (found, expected))
        xr.testing.assert_allclose(general, standard, atol=2e-4)
    # With sin δ ≠ 0, the Earth also trades ν_μ for ν_τ in a way that P_ee does not show.
    general, standard = (each["adn_1au_pct"].sel(detector="Xe") for each in (found, expected))
    xr.testing.assert_allclose(general, standard, rtol=0.02)
    for name in ("flux_night_plus", "adn_osc_pct_minus", "adn_osc_pct_plus", "rate_night_minus"):
        xr.testing.assert_allclose(found[name], expected[name], rtol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        CASES["up"].keys,
        {"eps_up_ee": 1.5},
        CASES["sterile_nsi"].keys | {"dm2_41": 2e-4},
        # As near to Δm²₂₁ as a table may be, on each side.
        {"dm2_41": 4.5e-5, "sin2_theta14": 0.02, "sin2_theta24": 0.05},
        {"dm2_41": 1.05e-4, "sin2_theta14": 0.02, "sin2_theta24": 0.05},
    ],
)
def test_the_bands_table_agrees_with_propagating_each_sample(keys):
    by_table, one_by_one = (
        solarnu.predict(
            "SNO",
            **small(
                detectors=DETECTORS,
                uncertainty={"samples": 8, "paths": paths},
                compression={"paths": 1500},
            ),
            new_physics=keys,
        )
        for paths in ("auto", None)
    )
    for name in ("sample_adn_osc_pct", "adn_pct_plus", "rate_night_minus"):
        spread = by_table[name].std() if "sample" in name else by_table[name].max()
        assert abs(by_table[name] - one_by_one[name]).max() < 0.1 * spread


@pytest.mark.slow
@pytest.mark.parametrize("dm2_41", [8e-5, 2.52e-3])
def test_where_two_masses_meet_each_sample_is_propagated(dm2_41):
    keys = {"dm2_41": dm2_41, "sin2_theta14": 0.01, "sin2_theta34": 0.1}
    found, one_by_one = (
        solarnu.predict("SNO", **small(uncertainty=each), new_physics=keys)["sample_adn_osc_pct"]
        for each in ({"samples": 4, "paths": "auto"}, {"samples": 4, "paths": None})
    )
    assert found.values == pytest.approx(one_by_one.values, abs=1e-9)


@pytest.mark.slow
def test_each_result_records_that_levels_jump():
    settings = small(uncertainty={"samples": 2}, energy_points=16)
    for angle in (5e-4, 4e-4):
        keys = {"dm2_41": 1.2e-5, "sin2_theta14": angle}
        assert "Levels jump" in solarnu.predict("SNO", **settings, new_physics=keys).provenance


@pytest.mark.slow
def test_the_numerical_error_sees_coarse_pieces():
    settings = [small(earth={"tolerance": each}) for each in (1e-2, 5e-6)]
    coarse, fine = (
        solarnu.predict("SNO", **each, new_physics=CASES["up"].keys) for each in settings
    )
    assert coarse["adn_solver_pp"] > 10 * fine["adn_solver_pp"] > 0
    assert abs(coarse["adn_osc_pct"] - fine["adn_osc_pct"]) < coarse["adn_numerical_pp"]


def test_a_sterile_state_lowers_the_neutral_currents(standard):
    """With θ₁₄ alone, ν₄ leaves the Sun with sin²θ₁₄. The rest is sterile as far as it is ν_e."""
    s14 = 0.05
    found = solarnu.predict("SNO", **SETTINGS, new_physics={"dm2_41": 1.2, "sin2_theta14": s14})
    sterile = s14 * (1 - s14) + s14 / (1 - s14) * (found["pee_day"] - s14**2)
    active = found["density_matrix_day"].sel(flavour=["ee", "mumu", "tautau"]).sum("flavour")
    assert active.values == pytest.approx(1 - sterile.values, abs=3e-5)  # V/k₄₁ is 1e-4
    mean = (active * found["energy_share"]).sum().item()
    at_1au = found["flux_active_day"] / found["day_inverse_square"]
    assert (at_1au / found["total_flux"]).item() == pytest.approx(mean)
    lowered = (found["rate_day"] / standard["rate_day"]).sel(detector=["NC", "Xe"])
    assert lowered.values == pytest.approx(active.sel(energy=10, method="nearest").item(), abs=1e-3)


def test_nsi_at_the_detector_alone(standard):
    """An ε that is alike for all flavours leaves the oscillation be, and shifts a charge."""
    keys = {f"eps_up_{entry}": 0.1 for entry in ("ee", "mumu", "tautau")}
    found = solarnu.predict("SNO", **SETTINGS, new_physics=keys)
    ratio = found["rate_night"] / standard["rate_night"]
    charges = 54 * np.array([0.0381, 0.0298, 0.0254]) - 78 * 0.5117
    # The flavours' shares, averaged over the events. At these energies σ grows as E².
    weights = found["energy_share"] * found["energy"] ** 2
    shares = found["density_matrix_night"].isel(flavour=slice(3)).weighted(weights).mean("energy")
    shares = shares.values.ravel()
    expected = [1, 1, 1, shares @ (charges + 0.1 * (2 * 54 + 78)) ** 2 / (shares @ charges**2)]
    assert ratio.values.ravel() == pytest.approx(expected, rel=2e-5)


def test_survival_at_night_joins_the_sun_and_the_earth():
    energy_mev, nadir_deg = [3.0, 11.0], [20.0, 100.0]
    crossed = solarnu.survival(energy_mev, nadir_deg=nadir_deg, new_physics=STERILE)
    paired = solarnu.survival(
        xr.DataArray(energy_mev, dims="event"),
        nadir_deg=xr.DataArray(nadir_deg, dims="event"),
        new_physics=STERILE,
    )
    by_day = solarnu.survival(energy_mev, new_physics=STERILE)
    assert paired.values == pytest.approx(np.diag(crossed), abs=1e-6)
    assert crossed.values[1] == pytest.approx(by_day.values, abs=1e-6)
    assert abs(crossed[0, 1] - by_day[1]) > 1e-3


def test_a_model_takes_the_keys_in_a_call_or_in_its_config(model):
    keys = STERILE | {"eps_electron_etau": 0.1 - 0.1j, "eps_down_ee": 0.1}
    expected = solarnu.predict("SNO", **SETTINGS, new_physics=keys)
    own = solarnu.Model("SNO", **OF_MODEL, new_physics=keys | {"eps_down_ee": 0.3})
    for found in (model(**keys), pickle.loads(pickle.dumps(own))(eps_down_ee=0.1)):
        for name in ("pee_night", "flux_active_night", "rate_day", "rate_night"):
            assert found[name].values == pytest.approx(expected[name].values, rel=5e-5)


def test_a_model_broadcasts_new_physics(model):
    found = model(eps_up_emu=[0.02j, 0.05], dm2_21=[6e-5, 7e-5, 8e-5])
    assert found["flux_day"].dims == ("eps_up_emu", "dm2_21", "source")
    assert found["flux_day"][0, 2] == model(eps_up_emu=0.02j, dm2_21=8e-5)["flux_day"]
    assert len(np.unique(found["flux_day"])) == 6
    for alike in (["0.02i", "0.05"], [2j, 5] * u.percent):
        again = model(eps_up_emu=alike, dm2_21=8e-5)["flux_day"]
        assert again.values == pytest.approx(found["flux_day"].values[:, 2])
    assert found.attrs["references"].endswith("the coordinates eps_up_emu")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"sin2_theta14": 0.1}, "Give dm2_41"),
        ({"sin2_theta23": 0.5}, "no effect on electron neutrinos"),
        ({"eps_u_ee": 0.1}, "Did you mean 'eps_up_ee'"),
        ({"eps_up_ee": [0.1, np.nan]}, "eps_up_ee: nan at index 1"),
        ({"eps_up_ee": 1j}, "must be real"),
        ({"eps_up_ee": [0.1, [0.2, 0.3]]}, "eps_up_ee: "),
        ({"eps_up_emu": [0.1j, {}]}, "eps_up_emu: .* is not a number"),
        ({"eps_up_emu": 0.1j * u.m}, "eps_up_emu: "),
        ({"eps_up_ee": np.linspace(0, 1, 2001)}, "at most 2,000"),
    ],
)
def test_bad_keywords(model, keywords, message):
    model(eps_up_ee=0)  # which makes its general twin, and must change no refusal
    with pytest.raises(InputError, match=message):
        model(**keywords)


@pytest.mark.parametrize("curve", ["curve.csv", {"file": "curve.csv"}])
def test_a_model_finds_its_table_from_another_folder(tmp_path, monkeypatch, curve):
    (tmp_path / "curve.csv").write_text("energy_mev,efficiency\n0,0.5\n20,0.5")
    monkeypatch.chdir(tmp_path)
    detectors = {"ES": DETECTORS["ES"] | {"efficiency": curve}}
    model = solarnu.Model("SNO", **OF_MODEL | {"detectors": detectors})
    monkeypatch.chdir(tmp_path.parent)
    assert model(eps_up_ee=0)["rate_day"].item() == pytest.approx(model()["rate_day"], rel=1e-4)


@pytest.mark.parametrize("stray", [{"eps_up_ee": 0.1}, {"oscillation": {"normal": {"dm2_41": 1}}}])
def test_a_stray_key_is_shown_its_place(stray):
    with pytest.raises(InputError, match="It belongs under `new_physics`"):
        solarnu.survival(10, **stray)


def test_a_scan_changes_no_step_of_the_site_table():
    fit = {"experiments": ["SNO"]}
    scan = {"eps_up_ee": {"start": 0, "stop": 1, "points": 3}}
    without, with_scan = (load((), {"fit": each}) for each in (fit, fit | {"scan": scan}))
    assert solar.solar_model(with_scan, "8B").call == solar.solar_model(without, "8B").call


def test_a_model_notices_that_its_table_has_changed(write):
    curve = write("energy_mev,efficiency\n0,0.5\n20,0.5")
    model = solarnu.Model(
        "SNO", **OF_MODEL | {"detectors": {"ES": DETECTORS["ES"] | {"efficiency": curve}}}
    )
    write("energy_mev,efficiency\n0,0.9\n20,0.9")
    with pytest.raises(InputError, match=r"table\.csv has changed"):
        model(eps_up_ee=0.1)
