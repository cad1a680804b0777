import numpy as np
import pytest
import xarray as xr
from helpers import NORMAL, packed, small
from scipy.stats import truncnorm

import solarnu
from solarnu.physics.arrays import EarthTransfer, MassFractions
from solarnu.physics.flux.matching import asymmetry_pct, survival_of_paths
from solarnu.physics.oscillation import Prior, modes
from solarnu.pipeline.uncertainty.bands import banded_total, over_shapes
from solarnu.pipeline.uncertainty.sampling import quantile

U = (np.arange(10_000) + 0.5) / 10_000


def ensemble(**changes):
    return solarnu.predict(
        "CJPL", **small(uncertainty={"samples": 64} | changes.pop("uncertainty", {}), **changes)
    ).squeeze("source")


def test_coherent_matching_is_the_squared_amplitude():
    rng, mode = np.random.default_rng(0), modes([NORMAL], [8.0])
    a, r = rng.normal(size=(2, 3)) + 1j * rng.normal(size=(2, 3))
    phases = np.exp(-1j * 1234 * np.array([0, *mode[:2, 0]]))
    expected = abs((r * phases * a).sum()) ** 2
    sun = MassFractions(*np.split(packed(a)[:, None, None], [3]))
    earth = EarthTransfer(packed(r * phases)[:3, None, None], packed(r * phases)[3:, None])
    assert earth.applied_to(sun) == pytest.approx(expected)
    on_path = survival_of_paths(sun, r[None, :, None], mode, np.array([1234]))
    assert on_path == pytest.approx(expected)
    assert EarthTransfer(earth.flavours).applied_to(sun) == pytest.approx((abs(r * a) ** 2).sum())


def test_each_piece_is_a_truncated_normal():
    assert quantile(Prior(1, 2, 2, -3, 7), U) == pytest.approx(truncnorm(-2, 3, 1, 2).ppf(U))
    drawn = quantile(Prior(0, 1, 3, -3, 9), U)
    assert (drawn < 0).mean() == pytest.approx(0.25, abs=1e-3)
    assert drawn[drawn > 0].mean() == pytest.approx(truncnorm(0, 3, 0, 3).mean(), rel=1e-3)
    assert (quantile(Prior(5, 0, 0, 5, 5), U) == 5).all()
    assert quantile(Prior(5, 0, 1, 5, 8), U).min() > 5


def test_product_sampling():
    values = np.array([[10, 0, 0], [1, 4, -5], [2, 5, -4]], float)
    assert over_shapes(values, np.array([1.0, -1.5])) == pytest.approx([10, 2, 3, -2, -1])


@pytest.mark.parametrize(
    ("samples", "shapes", "shape_effect", "mean_sigma"),
    [
        (200, 1000, 0.001, 0),
        (50, 333, 0.1, 0),
        (30, 64, 0.01, 9),
        (1, 200, 0.01, 0),
        (9, 1, 0.01, 0),
    ],
)
def test_selected_percentiles_are_those_of_every_pair(samples, shapes, shape_effect, mean_sigma):
    rng = np.random.default_rng(0)
    values = rng.normal(1, 0.01, (1 + samples, 1, 2)).round(3)  # with ties
    values = values + rng.normal(0, shape_effect, (1 + samples, 3, 2))
    values[0], sigma = 1, rng.normal(mean_sigma, 1, shapes)
    other = np.where(sigma[:, None, None] > 0, values[1:, 1], values[1:, 2])
    pairs = values[1:, 0] + abs(sigma[:, None, None]) / 3 * (other - values[1:, 0])
    low, high = np.percentile(asymmetry_pct(*pairs.T), [16, 84])
    band = banded_total("a", lambda pee: asymmetry_pct(*pee.T), values, sigma)
    assert band["a_minus"][1] == pytest.approx(max(-low, 0), abs=1e-11)
    assert band["a_plus"][1] == pytest.approx(max(high, 0), abs=1e-11)


def test_results_do_not_depend_on_the_batch_size():
    settings = {"sun": {"rings": 4, "tolerance": 1e-4}, "matching": "coherent", "energy_points": 16}
    whole, parts = (
        ensemble(uncertainty={"samples": 10, "sun_solver": "cf4", "batch_size": size}, **settings)
        for size in (10, 3)
    )
    xr.testing.assert_equal(whole, parts)


def test_a_sample_is_what_a_run_with_its_parameters_gives():
    result = ensemble(uncertainty={"paths": None})
    drawn = {name: result[name].values[5] for name in NORMAL._fields}
    alone = solarnu.predict("CJPL", **small(oscillation={"normal": drawn}))
    for name in ("flux_night", "adn_osc_pct"):
        assert result[f"sample_{name}"].values[5] == pytest.approx(alone[name].item(), rel=1e-9)
    assert xr.corr(result["sin2_theta12"], result["sample_flux_day"]) > 0.8


def test_a_changed_best_value_keeps_a_band_around_it():
    usual, moved = ensemble(), ensemble(oscillation={"normal": {"dm2_21": {"best": 6.1e-5}}})
    assert moved["dm2_21"].mean() == pytest.approx(6.1e-5, rel=0.01)
    assert moved["dm2_21"].std() == pytest.approx(float(usual["dm2_21"].std()), rel=1e-6)
    assert moved["adn_osc_pct"] > usual["adn_osc_pct"] + 0.3
    assert 0.05 < moved["adn_osc_pct_minus"] < 0.2
    assert 0 < moved["delta_ordering_pp"] < 0.02  # the other ordering moved too


def test_juno_narrows_the_band():
    assert (
        ensemble(oscillation={"set": "juno-2025"})["flux_day_plus"]
        < 0.85 * ensemble()["flux_day_plus"]
    )


def test_zero_uncertainties_leave_only_the_spectral_shape():
    result = ensemble(
        oscillation={"normal": {name: {"minus": 0, "plus": 0} for name in NORMAL._fields}}
    )
    assert not result["pee_night_plus"].any()
    assert 5e-4 < result["flux_day_plus"] / result["flux_day"] < 3e-3


def test_the_numerical_error_is_honest_and_warns(caplog):
    truth = solarnu.predict(
        "CJPL",
        **small(compression={"paths": 20_000}, earth={"cross_checks": False}, energy_points=128),
    )["adn_osc_pct"].item()
    for changes in (
        {"compression": {"paths": 8}},
        {"earth": {"solver": "strang", "layers": 700}},
    ):
        changes["compression"] = {"paths": 3000, "check_paths": 4000} | changes.get(
            "compression", {}
        )
        result = ensemble(energy_points=128, **changes)
        error = abs(result["adn_osc_pct"] - truth)
        assert 0.8 * error < result["adn_numerical_pp"] < 3 * error
    assert "Raise compression.paths" in caplog.text
    assert "Raise earth.layers" in caplog.text


def test_the_normalisation_error_stands_apart():
    plain, result = ensemble(), ensemble(uncertainty={"flux_normalisation": True})
    assert "flux_day_norm_error" not in plain
    assert result["flux_day_norm_error"] == pytest.approx(0.12 * float(result["flux_day"]))
    assert result["flux_day_plus"] == plain["flux_day_plus"]
