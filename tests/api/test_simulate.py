"""Simulated events against the rates, which come from response matrices, and against kinematics.

Each statistical test has a fixed seed and passes within 4σ, or above a p-value of 10⁻⁴. The tests
of an asymmetry or a modulation also show that the sample would reject its absence.
"""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray as xr
from helpers import small
from scipy import stats

import solarnu
from solarnu.api import simulate as simulate_module
from solarnu.physics.simulation import candidates, generator

MASS_MEV = 0.51099895
WATER = {"site": "Kamioka", "electrons": 7.5e33, "threshold_mev": 4, "max_mev": 14, "bins": 20}
WATER |= {"resolution": {"stochastic": 0.4}}
LEAST_P = 1e-4


def both(detector, count, seed=1, **keys):
    """About so many events of a detector, and its rates in the same config."""
    keys = small(ephemeris="meeus", earth={"cross_checks": False}, **keys)
    rates = solarnu.predict(detector["site"], detectors={"D": detector}, **keys).sel(detector="D")
    halves = [rates[f"{half}_livetime_s"].item() for half in ("day", "night")]
    rates["night_share"] = halves[1] / sum(halves)
    per_day = over_livetime(rates, "rate").sum().item()
    scale = count / per_day / 300
    size = "targets" if "targets" in detector else "electrons"
    scaled = detector | {"exposure_days": 300}
    if "target" in detector:
        scaled["target"] = detector["target"] | {"mass_t": scale * detector["target"]["mass_t"]}
    else:
        scaled[size] = scale * detector[size]
    events = solarnu.simulate("D", seed=seed, detectors={"D": scaled}, **keys)
    return events, rates, 300 * scale


def over_livetime(rates, name):
    night = rates["night_share"]
    return (1 - night) * rates[f"{name}_day"] + night * rates[f"{name}_night"]


def p_value(observed, expected):
    observed, expected = np.ravel(observed), np.ravel(expected)
    assert not observed[expected == 0].any()
    is_large = expected > 10
    chi2 = ((observed - expected)[is_large] ** 2 / expected[is_large]).sum()
    return stats.chi2.sf(chi2, is_large.sum())


def assert_follow_the_rates(events, rates, days):
    for source in rates.source.values:
        expected = days * over_livetime(rates.sel(source=source), "rate").item()
        assert abs((events.source == source).sum() - expected) < 4 * np.sqrt(expected) + 1
    if "recoil" in rates.dims:
        centres = rates.recoil_mev.values
        width = centres[1] - centres[0]
        counts, _ = np.histogram(
            events.observed_mev, np.append(centres, centres[-1] + width) - width / 2
        )
        assert counts.sum() == events.sizes["event"]
        expected = days * width * over_livetime(rates, "recoil").sum("source").values
        assert p_value(counts, expected) > LEAST_P


@pytest.fixture(scope="module")
def water():
    """With a small Δm²₂₁, for a large asymmetry."""
    keys = {"timeseries": {"enabled": True, "cadence_s": 15 * 86400}}
    return both(WATER, 200_000, oscillation={"normal": {"dm2_21": 2.5e-5}}, **keys)


def test_the_number_and_the_spectrum(water):
    events, rates, days = water
    assert_follow_the_rates(events, rates, days)
    with pytest.raises(AssertionError):
        assert_follow_the_rates(events, rates, 1.015 * days)


def test_the_asymmetry(water):
    events, rates, _ = water
    is_night, night_share = events.zenith_deg.values > 90, rates["night_share"].item()
    night, day = is_night.sum() / night_share, (~is_night).sum() / (1 - night_share)
    found_pct, error_pct = 200 * (night - day) / (night + day), 200 / np.sqrt(len(is_night))
    assert abs(found_pct - rates.adn_pct.item()) < 4 * error_pct < found_pct / 3


def test_the_annual_modulation(water):
    events, rates, days = water
    edges = np.append(rates.time.values, np.datetime64("2026-12-31"))
    counts = np.diff(np.searchsorted(events.time.values, edges))
    live_days = days * (rates.exposure_by_time_s / rates.exposure_by_time_s.sum()).values
    expected = live_days * rates.rate_by_time.values[0]
    assert p_value(counts, expected) > LEAST_P
    assert p_value(counts, live_days * expected.sum() / days) < 1e-8


def test_each_event_has_the_suns_own_position(water):
    events = water[0].isel(event=slice(None, None, 50))
    assert (np.diff(water[0].time.values) >= np.timedelta64(0)).all()
    sun = solarnu.sun_position("Kamioka", events.time, ephemeris="meeus").drop_vars("time")
    xr.testing.assert_allclose(sun, events[list(sun)], atol=1e-5)


def test_four_momentum_is_conserved(water):
    """What is left for the outgoing neutrino must have no mass."""
    energy, recoil, cosine = (
        water[0][name].values for name in ("energy_mev", "recoil_mev", "cos_sun")
    )
    momentum = np.sqrt((recoil + MASS_MEV) ** 2 - MASS_MEV**2)
    left_over = np.sqrt(energy**2 + momentum**2 - 2 * energy * momentum * cosine)
    assert left_over == pytest.approx(energy - recoil, abs=1e-6)


def test_each_flavour_has_its_own_recoils():
    """On the line of ⁷Be, against the tree-level cross section. Its corrections are about 1 %."""
    line = {"site": "SNO", "electrons": 1e31, "threshold_mev": 0}
    events, rates, _ = both(line, 30_000, sources=["7Be"], new_physics={"eps_up_ee": 0})
    events = events.isel(event=events.energy_mev.values > 0.5)
    edges = np.linspace(0, 0.8618 / (1 + MASS_MEV / 2 / 0.8618), 9)
    y = (edges[1:] + edges[:-1]) / 2 / 0.8618
    arriving = rates.density_matrix_day.values[0, :3, 1]
    expected, counts = [], []
    for flavour, chance, left in zip(
        ["e", "mu", "tau"], arriving, [0.73, -0.27, -0.27], strict=True
    ):
        shape = left**2 + 0.23**2 * (1 - y) ** 2 - left * 0.23 * MASS_MEV / 0.8618 * y
        expected.append(chance * shape)
        counts.append(np.histogram(events.recoil_mev[events.flavour == flavour], edges)[0])
    expected = np.array(expected) * np.sum(counts) / np.sum(expected)
    assert p_value(counts, expected) > LEAST_P
    assert (events.observed_mev == events.recoil_mev).all()


@dataclass(frozen=True)
class Flipping(solarnu.Physics):
    def on_electrons(self, energy_mev, recoil_mev):
        return 3e-45 * np.ones_like(recoil_mev)[..., None, None] * np.ones((3, 3))


SCINTILLATOR = {"site": "CJPL", "electrons": 1e32, "threshold_mev": 0.2, "max_mev": 1.6, "bins": 28}
SCINTILLATOR |= {"resolution": {"stochastic": 0.05}}
XENON = {"site": "LNGS", "reaction": "cevns", "threshold_mev": 0.001, "max_mev": 0.005, "bins": 16}
XENON |= {"target": {"material": "xenon", "mass_t": 5}, "resolution": {"stochastic": 0.01}}
ARGON = {"site": "SURF", "reaction": "argon-cc", "targets": 1e32, "threshold_mev": 0, "max_mev": 13}
CASES = {
    "all sources": (SCINTILLATOR, {"sources": "all"}),
    "only the tail of the resolution": (
        SCINTILLATOR | {"threshold_mev": 0.33, "max_mev": 0.39, "bins": 6},
        {"sources": ["pp"]},
    ),
    "bound electrons": (
        SCINTILLATOR
        | {"threshold_mev": 0.002, "max_mev": 0.06, "bound_in": "Xe", "resolution": {}},
        {"sources": ["pp"], "new_physics": {"magnetic_moment_mu_b": 2e-11}},
    ),
    "a steep spectrum across the steps of the shells": (
        SCINTILLATOR
        | {"threshold_mev": 0.001, "max_mev": 0.03, "bound_in": "Xe", "resolution": {}},
        {"sources": ["pp"], "new_physics": {"magnetic_moment_mu_b": 1e-10}},
    ),
    "CEvNS": (XENON, {}),
    "CEvNS on two nuclei with NSI": (
        XENON | {"target": {"material": "NaI", "mass_t": 1}},
        {"new_physics": {"eps_up_ee": 0.2, "eps_down_emu": 0.2j}},
    ),
    "NSI that change the flavour": (WATER, {"new_physics": {"eps_electron_etau": 0.3 + 0.2j}}),
    "a matrix of a user's": (WATER, {"new_physics": {"model": Flipping}}),
    "a sterile state": (WATER, {"new_physics": {"dm2_41": 0.1, "sin2_theta24": 0.3}}),
    "decay": (WATER, {"new_physics": {"lifetime_2_s_ev": 1e-4}}),
    "argon": (ARGON | {"bins": 13, "resolution": {"linear": 0.1}}, {}),
    "only counted": ({"site": "SNO", "reaction": "deuterium-nc", "targets": 6e31}, {}),
}


@pytest.mark.parametrize("case", CASES)
def test_every_kind_of_detector_and_physics(case):
    detector, keys = CASES[case]
    events, rates, days = both(detector, 25_000, timeseries={"enabled": True}, **keys)
    assert_follow_the_rates(events, rates, days)
    # The rate against time averages back to the table.
    mean = rates.rate_by_time.weighted(rates.exposure_by_time_s).mean("time")
    assert mean.values == pytest.approx(over_livetime(rates, "rate").values, rel=2e-5)


def test_a_response_an_efficiency_and_a_users_capture(write):
    edges = np.arange(0, 17)
    rows = [
        f"{t},{t + 1},{o},{o + 1},{p}"
        for t in edges[2:]
        for o, p in ((t - 2, 0.2), (t - 1, 0.5), (t, 0.2))
    ]
    heading = "true_low_mev,true_high_mev,energy_low_mev,energy_high_mev,probability"
    table = "\n".join(f"{e},{1e-44 * (e - 1) ** 2}" for e in np.arange(1, 20, 0.5))
    detector = {
        "site": "SNO",
        "reaction": {"file": write(f"energy_mev,sigma_cm2\n{table}", "sigma.csv"), "q_mev": 1},
        "response": write("\n".join([heading, *rows]), "response.csv"),
        "efficiency": write("energy_mev,efficiency\n3,0.2\n9,0.9\n14,0.9", "efficiency.csv"),
        **{"targets": 1e31, "threshold_mev": 3, "max_mev": 13, "bins": 30},
    }
    events, rates, days = both(detector, 40_000)
    assert_follow_the_rates(events, rates, days)
    assert events.recoil_mev.values == pytest.approx(events.energy_mev.values - 1)


def test_the_angles_of_fermi_and_gamow_teller_electrons():
    """The mean cosine is aβ/3, with a = 1 for the level at 4.384 MeV and −1/3 for the others."""
    events, _, _ = both(ARGON, 40_000)
    assert set(events.flavour.values) == {"e"}
    excitation_mev = (events.energy_mev - events.recoil_mev - 1.5044).values.round(3)
    assert {2.29, 2.73, 4.384} < set(excitation_mev)
    speed = np.sqrt(1 - (MASS_MEV / (events.recoil_mev.values + MASS_MEV)) ** 2)
    for is_own, a in ((excitation_mev == 4.384, 1), (excitation_mev != 4.384, -1 / 3)):
        cosine, slope = events.cos_sun.values[is_own], a * speed[is_own]
        below = (cosine + 1) / 2 + slope * (cosine**2 - 1) / 4
        assert stats.kstest(below, "uniform").pvalue > LEAST_P
        assert stats.kstest((cosine + 1) / 2, "uniform").pvalue < 1e-8


def test_events_keep_to_the_runs(write):
    runs = write("start,stop\n2026-01-05T00:00:10,2026-01-06T00:00:10\n2026-07-01,2026-07-04\n")
    sites = {"Kamioka": {"livetime": {"intervals": runs}}}
    events, rates, days = both(WATER, 30_000, sites=sites)
    assert_follow_the_rates(events, rates, days)
    edges = np.array(
        ["2026-01-05T00:00:10", "2026-01-06T00:00:10", "2026-07-01", "2026-07-04"], "M8"
    )
    january, between, july = np.diff(np.searchsorted(events.time.values, edges))
    assert (between, january + july) == (0, events.sizes["event"])
    assert 3 * january / july == pytest.approx((1.0167 / 0.9833) ** 2, abs=0.055)


def test_events_keep_to_a_histogram_of_the_zenith_angle(write):
    table = "cos_zenith_low,cos_zenith_high,livetime_s\n-0.9,-0.3,3e6\n-0.3,0,0\n0,0.9,1e6\n"
    sites = {"Kamioka": {"livetime": {"cos_zenith": write(table)}}}
    events, rates, days = both(WATER, 20_000, sites=sites)
    assert_follow_the_rates(events, rates, days)
    counts, _ = np.histogram(np.cos(np.radians(events.zenith_deg)), [-0.9, -0.3, 0, 0.9])
    expected = days * np.array([0.75 * rates.rate_night.item(), 0, 0.25 * rates.rate_day.item()])
    assert p_value(counts, expected) > LEAST_P


def few(name="D", seed=1, **changes):
    detector = WATER | {"exposure_days": 20} | changes
    return solarnu.simulate(name, seed=seed, detectors={name: detector}, **small(ephemeris="meeus"))


def test_a_seed_fixes_the_events_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(generator, "BATCH", 200)
    events = few()
    monkeypatch.setattr(simulate_module, "available_cores", lambda: 1)
    xr.testing.assert_equal(events, few())
    for other in (few(seed=2), few("E"), few(site="SURF")):
        assert not set(other.energy_mev.values) & set(events.energy_mev.values)


def test_the_number_scatters_as_poissons():
    counts = [few(seed=seed, exposure_days=1).sizes["event"] for seed in range(40)]
    chi2 = np.var(counts) * len(counts) / np.mean(counts)
    assert LEAST_P < stats.chi2.sf(chi2, len(counts) - 1) < 1 - LEAST_P


def test_the_exposure(caplog):
    assert few(exposure_days=None, electrons=1e31).attrs["exposure_days"] == 365
    assert "To spread" not in caplog.text
    few(exposure_days=1000, electrons=1e31)
    assert "To spread them over more years, lengthen `period`" in caplog.text
    assert list(few(electrons=1e20)) == list(few())
    assert "has no events" in caplog.text


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: few(seed=-1), "seed: give a whole number"),
        (lambda: few(seed=1.5), "seed: give a whole number"),
        (lambda: solarnu.simulate("Jinping"), "unknown detector 'Jinping'.*configfile="),
        (lambda: few(electrons=1e40), "about 1.*e\\+09 events, and the limit is 20,000,000"),
    ],
)
def test_refusals(call, said):
    with pytest.raises(solarnu.InputError, match=said):
        call()


@pytest.mark.parametrize("histogram", ["1\n0\n", "0\n1\n"])
def test_the_limit_holds_with_livetime_only_by_night_or_by_day(histogram, write):
    keys = small(
        ephemeris="meeus", sites={"Kamioka": {"livetime": {"cos_zenith": write(histogram)}}}
    )
    with pytest.raises(solarnu.InputError, match=r"about 1\.\de\+09 events"):
        solarnu.simulate(
            "D", detectors={"D": WATER | {"exposure_days": 20, "electrons": 1e40}}, **keys
        )


def test_a_counted_reaction_is_told_of_keys_that_it_takes():
    tank = {"site": "SURF", "reaction": "chlorine", "targets": 1e38}
    with pytest.raises(solarnu.InputError, match="a smaller target, or shorten `period`"):
        solarnu.simulate("D", detectors={"D": tank}, **small(ephemeris="meeus"))


def test_a_counted_reaction_with_no_events_is_told_of_keys_that_it_takes(caplog):
    tank = {"site": "SURF", "reaction": "chlorine", "targets": 1e22}
    solarnu.simulate("D", detectors={"D": tank}, **small(ephemeris="meeus"))
    assert "no events in its exposure of 365 days. Give it a larger target" in caplog.text


def test_a_ceiling_that_is_too_low_is_noticed(monkeypatch):
    monkeypatch.setattr(candidates, "HEADROOM", 0.9)
    with pytest.raises(solarnu.InputError, match="too narrow to simulate"):
        few()


def test_a_detector_that_counts_almost_nothing_is_refused(write):
    efficiency = write("energy_mev,efficiency\n0,1e-7\n20,1e-7\n")
    with pytest.raises(solarnu.InputError, match="too many reactions to draw"):
        few(electrons=1e40, exposure_days=200, efficiency=efficiency)


def test_the_seed_is_the_configs_by_default():
    keys = small(ephemeris="meeus", detectors={"D": WATER | {"exposure_days": 20}})
    events = solarnu.simulate("D", export={"events": {"D": {"seed": 5}}}, **keys)
    xr.testing.assert_equal(events, few(seed=5))


def test_theta23_alone_divides_the_other_flavours(caplog):
    """With a small θ₁₃, they are ν_μ with the chance cos²θ₂₃."""
    keys = small(ephemeris="meeus", detectors={"D": WATER | {"exposure_days": 200}})
    flavour = solarnu.simulate("D", new_physics={"sin2_theta23": 0.1}, **keys).flavour.values
    assert np.mean(flavour[flavour != "e"] == "mu") == pytest.approx(0.9, abs=0.04)
    assert "new_physics has no effect" not in caplog.text


def test_two_years_with_one_seed_do_not_repeat_each_other():
    def recoils_mev(year):
        period = {"start": f"{year}-01-01", "stop": f"{year + 1}-01-01"}
        keys = small(ephemeris="meeus", period=period)
        events = solarnu.simulate("D", detectors={"D": WATER | {"exposure_days": 20}}, **keys)
        return set(events.recoil_mev.values)

    assert not recoils_mev(2021) & recoils_mev(2022)


def test_a_bare_heading_under_events_has_the_default_seed():
    keys = small(ephemeris="meeus", detectors={"D": WATER | {"exposure_days": 20}})
    events = solarnu.simulate("D", export={"events": {"D": None}}, **keys)
    xr.testing.assert_equal(events, few(seed=0))


def test_a_site_in_place_of_its_name_gets_advice_that_works():
    pole = solarnu.Site(name="Pole", latitude_deg=-90, longitude_deg=0)
    with pytest.raises(solarnu.InputError, match=r"detectors\.D\.site: .* under `sites`"):
        few(site=pole)
    keys = small(ephemeris="meeus", detectors={"D": WATER | {"site": "Pole", "exposure_days": 20}})
    events = solarnu.simulate("D", sites={"Pole": pole}, **keys)
    assert abs(events.zenith_deg - 90).max() == pytest.approx(23.44, abs=0.05)


@pytest.mark.parametrize("key", ["angular_resolution_deg", "background_per_day"])
def test_a_key_of_the_detector_that_changes_no_event_is_named(key, caplog):
    plain = few()
    assert "detectors.D" not in caplog.text
    xr.testing.assert_equal(few(**{key: 20}), plain)
    said = [each for each in caplog.messages if "detectors.D" in each]
    assert said == [f"detectors.D.{key} has no effect, as simulate does not use it."]


def test_a_histogram_of_fractions_does_not_shorten_the_period(write, caplog):
    sites = {"Kamioka": {"livetime": {"cos_zenith": write("0.5\n0.5")}}}
    keys = small(ephemeris="meeus", sites=sites)
    solarnu.simulate("D", detectors={"D": WATER | {"exposure_days": 20}}, **keys)
    assert "lengthen `period`" not in caplog.text
    solarnu.simulate("D", detectors={"D": WATER}, **keys)
    assert "no events in its exposure of 1.157e-05 days. Set its exposure_days" in caplog.text


def test_an_export_does_not_hide_that_theta23_leaves_pee_alone(caplog):
    keys = {"new_physics": {"sin2_theta23": 0.1}, "export": {"formats": ["marley"]}}
    solarnu.survival(5, **keys)
    assert "new_physics has no effect" in caplog.text
