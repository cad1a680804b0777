"""χ² taken apart at one point."""

import numpy as np
import pytest
import xarray as xr
from axes import assert_physical_axes
from fits import ROUGH, SMALL_TANK, SYSTEMATICS

from solarnu import InputError, Likelihood

SETTINGS = ROUGH | {"fit": {"paths": 10}}
RADON = {"per_day": 5, "error": 0.1}
POINT = {"sin2_theta12": 0.33, "dm2_21": 5e-5}


@pytest.fixture(scope="module")
def chi2():
    return Likelihood(["SNO", "SK-IV", "Borexino", "KamLAND"], **SETTINGS)


@pytest.fixture(scope="module")
def forecast():
    tank = SMALL_TANK | {"systematics": SYSTEMATICS, "backgrounds": {"Radon": RADON}}
    few_paths = {"period": {"step_s": 3600}, "compression": {"paths": 10, "check_paths": 10}}
    return Likelihood(["Tank", "KamLAND"], detectors={"Tank": tank}, **SETTINGS, **few_paths)


def assert_adds_up(chi2, **point):
    details = chi2.details(**point)
    assert details["chi2"].item() == chi2(**point)
    parts = details["experiment_chi2"].sum() + details["prior_chi2"]
    assert parts.item() == pytest.approx(chi2(**point), abs=1e-5)
    return details


@pytest.mark.parametrize(
    "point",
    [
        {},
        POINT,
        {"theta12_deg": 30},
        {"eps_up_ee": 0.2, "eps_up_etau": 0.05j},
        {"lifetime_2_s_ev": 1e-3},
        {"vector_coupling": 1e-6, "vector_mass_mev": 1, "vector_charges": "B-L"},
    ],
)
def test_the_parts_add_up_to_the_calls_chi2(chi2, point):
    assert assert_adds_up(chi2, **point)["prior_chi2"] > 0.01


@pytest.mark.parametrize("point", [POINT, {"eps_up_ee": 0.2}])
def test_so_do_a_toys(chi2, point):
    toy = assert_adds_up(chi2.toy(1), **point)
    assert (toy["observed"] != chi2.details(**point)["observed"]).all()
    assert "pseudo-data" in toy.attrs["comment"]


def test_an_experiment_with_no_nuisance_parameter_has_its_own_chi2(chi2):
    part = chi2.details(**POINT)["experiment_chi2"].sel(experiment="KamLAND")
    assert part.item() == pytest.approx(Likelihood("KamLAND")(**POINT))


def test_a_forecasts_parts_follow_from_its_counts_and_its_pulls(forecast):
    assert assert_adds_up(forecast)["experiment_chi2"].sel(experiment="Tank") < 1e-6
    details = assert_adds_up(forecast, **POINT)
    tank = details.isel(datum=details["datum_experiment"].values == "Tank")
    counts, expected = tank["observed"].values, tank["predicted"].values
    deviance = 2 * np.sum(expected - counts + counts * np.log(counts / expected))
    assert details["experiment_chi2"].sel(experiment="Tank").item() == pytest.approx(deviance)
    pulls = np.concatenate([details["flux_pull"], details["nuisance_pull"]])
    assert details["prior_chi2"].item() == pytest.approx(np.sum(pulls**2))
    assert min(deviance, details["prior_chi2"]) > 0.01


def test_at_the_best_fit_they_are_the_fits_own(forecast):
    toy = forecast.toy(2)
    fit = toy.fit()
    details = toy.details(fit["sin2_theta12"].item(), fit["dm2_21"].item())
    assert set(details.variables) - set(fit.variables) == {"prior_chi2"}
    for name in details.data_vars.keys() - {"prior_chi2", "experiment_chi2"}:
        xr.testing.assert_allclose(details[name], fit[name], atol=1e-6)
        assert details[name].attrs.get("units") == fit[name].attrs.get("units")
    assert_physical_axes(details)


def test_they_record_their_point_and_can_be_saved(chi2, tmp_path):
    chi2.details(tan2_theta12=0.5, eps_up_ee=0.2).to_netcdf(tmp_path / "details.nc")
    details = xr.load_dataset(tmp_path / "details.nc")
    assert details["sin2_theta12"].item() == pytest.approx(1 / 3)
    assert details["eps_up_ee"] == 0.2


def test_several_points_are_refused(chi2):
    with pytest.raises(InputError, match=r"one point\. Give one number for each parameter"):
        chi2.details(dm2_21=[5e-5, 7e-5])
