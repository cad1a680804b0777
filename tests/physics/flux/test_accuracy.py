"""The default resolution against calculations with no compression and no short cuts."""

import numpy as np
import pytest
from helpers import small

import solarnu

SUN = {"backend": "cpu", "sun": {"solver": "adiabatic"}}
CENTRAL = SUN | {"uncertainty": {"samples": 0}}
EVERY_MINUTE = {
    "compression": {"paths": 400_000, "check_paths": 1},
    "earth": {"solver": "slab", "cross_checks": False},
}
POLE = solarnu.Site(latitude_deg=-90, longitude_deg=0)
WEEK = {"period": {"start": "2026-03-17", "stop": "2026-03-27"}}
SLOW, EXHAUSTIVE = pytest.mark.slow, pytest.mark.exhaustive


@pytest.mark.parametrize(
    ("site", "changes"),
    [
        pytest.param(POLE, WEEK, id="the pole's sunset"),
        pytest.param(
            "CallioLab",
            {"period": {"start": "2026-06-01", "stop": "2026-07-10"}},
            id="white nights",
            marks=SLOW,
        ),
        pytest.param("CallioLab", {}, id="CallioLab", marks=EXHAUSTIVE),
        pytest.param(POLE, {}, id="South Pole", marks=EXHAUSTIVE),
        pytest.param("CJPL", {}, id="CJPL", marks=EXHAUSTIVE),
        pytest.param("LNGS", {}, id="LNGS", marks=EXHAUSTIVE),
        pytest.param(
            solarnu.Site(latitude_deg=0, longitude_deg=30), {}, id="equator", marks=EXHAUSTIVE
        ),
        pytest.param(
            "SNO",
            {"sites": {"SNO": {"livetime": {"cos_zenith": "SNO"}}}},
            id="livetime",
            marks=EXHAUSTIVE,
        ),
    ],
)
def test_against_every_night_minute(site, changes, request):
    ours, truth = (
        solarnu.predict(site, **CENTRAL, **changes, sources=["8B", "pep"], **more)
        for more in ({}, EVERY_MINUTE)
    )
    error, estimate = abs(ours["adn_osc_pct"] - truth["adn_osc_pct"]), ours["adn_numerical_pp"]
    curve = abs(ours["adn_osc_curve_pct"] - truth["adn_osc_curve_pct"]).max("energy")
    print(f"\n{request.node.callspec.id}, 8B and pep:")
    print(f"error {error.values}, estimate {estimate.values}, curve {curve.values}")
    assert (error < 0.003).all()
    assert (error < 2 * estimate + 5e-4).all()
    assert estimate[0] < 0.003


@pytest.mark.slow
@pytest.mark.parametrize("site", ["CJPL", pytest.param("CallioLab", marks=SLOW)])
def test_no_false_resonance_in_a_default_curve(site):
    strang, slab = (
        solarnu.predict(
            site, **CENTRAL, sources=["8B", "hep"], earth={"solver": name, "cross_checks": False}
        )
        for name in ("strang", "slab")
    )
    gap = abs(strang["adn_osc_curve_pct"] - slab["adn_osc_curve_pct"])
    print(float(gap.max()))
    assert 1e-5 < gap.max() < 0.005


def sides(result):
    """Of the asymmetry's band at each energy, as (source, side, energy)."""
    return np.stack([result[f"adn_osc_curve_pct_{side}"] for side in ("minus", "plus")], axis=1)


@pytest.mark.parametrize(
    "site", [pytest.param("CJPL", marks=SLOW), pytest.param("CallioLab", marks=EXHAUSTIVE)]
)
def test_the_band_at_one_energy_against_each_sample_on_ten_times_the_paths(site):
    usual = SUN | {"energy_points": 32, "earth": {"solver": "slab", "cross_checks": False}}
    ours = solarnu.predict(site, **usual)
    truth = solarnu.predict(
        site, **usual, compression={"paths": 20_000}, uncertainty={"paths": None}
    )
    assert sides(ours) == pytest.approx(sides(truth), rel=0.1)
    offset = ours["adn_osc_curve_pct_centre"] - truth["adn_osc_curve_pct_centre"]
    assert abs(offset / truth["adn_osc_curve_pct_plus"]).max() < 0.1


def test_the_bands_centre_leaves_out_the_noise_of_the_best_fit():
    """At pp's energies that noise is as large as the band."""
    earth = {"model": "prem-rock", "solver": "slab", "cross_checks": False}
    usual = SUN | {"sources": ["pp"], "energy_points": 8, "earth": earth}
    ours = solarnu.predict("SURF", **usual, uncertainty={"samples": 16})
    truth = solarnu.predict(
        "SURF", **usual, compression={"paths": 30_000}, uncertainty={"samples": 16, "paths": None}
    )
    in_sides = {
        name: abs((ours[name] - truth[name]) / truth["adn_osc_curve_pct_plus"])[0, 1:].max()
        for name in ("adn_osc_curve_pct", "adn_osc_curve_pct_centre")
    }
    assert in_sides["adn_osc_curve_pct_centre"] < in_sides["adn_osc_curve_pct"] / 3


@SLOW
def test_the_bands_noise_against_ten_times_the_paths():
    usual = SUN | {"sources": ["8B", "hep"], "earth": {"solver": "slab", "cross_checks": False}}
    ours = solarnu.predict("SUPL", **usual)
    truth = solarnu.predict("SUPL", **usual, compression={"paths": 20_000})
    assert sides(ours) == pytest.approx(sides(truth), rel=0.1)


def test_the_asymmetrys_band_runs_between_the_samples_percentiles():
    result = solarnu.predict("SNO", **small(uncertainty={"samples": 32, "paths": None})).squeeze()
    day, night = result["sample_pee_day"].values, result["sample_pee_night"].values
    low, high = np.percentile(200 * (night - day) / (night + day), [16, 84], axis=0)
    centre, minus, plus = (
        result[f"adn_osc_curve_pct_{end}"].values for end in ("centre", "minus", "plus")
    )
    assert centre - minus == pytest.approx(low)
    assert centre + plus == pytest.approx(high)


def test_one_table_serves_every_batch_and_matches_each_samples_own_propagation():
    usual = (
        SUN
        | WEEK
        | {
            "sources": ["8B", "7Be"],
            "earth": {"model": "prem-rock", "solver": "slab", "cross_checks": False},
        }
    )
    whole, parts, direct = (
        solarnu.predict("SNO", **usual, uncertainty={"samples": 16, "shapes": 10, **more})
        for more in ({}, {"batch_size": 9}, {"paths": None})
    )
    assert whole.equals(parts)
    assert whole["sample_adn_osc_pct"][0].values == pytest.approx(
        direct["sample_adn_osc_pct"][0].values, abs=2e-3
    )
    assert whole["sample_flux_night"].values == pytest.approx(
        direct["sample_flux_night"].values, rel=5e-5
    )


def test_the_density_shifts_are_those_of_a_denser_earth():
    usual = CENTRAL | WEEK | {"compression": {"paths": 300, "check_paths": 10}}
    plain = solarnu.predict("CJPL", **usual, earth={"solver": "slab"})
    for region in ("crust", "mantle"):
        denser = solarnu.predict(
            "CJPL", **usual, earth={"solver": "slab", "density_scale": {region: 1.01}}
        )
        shift = (denser["adn_flux_pct"] - plain["adn_flux_pct"]).item()
        assert plain[f"delta_{region}_pp"].item() == pytest.approx(shift, abs=5e-5)
    assert plain["delta_crust_pp"].item() == pytest.approx(0.017, abs=0.003)
