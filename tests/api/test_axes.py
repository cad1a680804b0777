"""Along a physical dimension, xarray's methods compute with its values and not with an index."""

import pickle

import numpy as np
import pytest
import xarray as xr
from axes import assert_physical_axes
from helpers import ROOT, small
from matplotlib.figure import Figure

import solarnu
from solarnu.io.files import netcdf

WATER = {"site": "Kamioka", "electrons": 7.52e33, "threshold_mev": 4, "max_mev": 16, "bins": 240}
DETECTORS = {
    "fine": WATER,
    "coarse": WATER | {"threshold_mev": 5, "bins": 22},
    "gallium": {"site": "Kamioka", "reaction": "gallium", "targets": 1e30},
}
SEVERAL = small(sources=["8B", "hep", "7Be", "pep"], detectors={"fine": WATER})


@pytest.fixture(scope="module", params=["predict", "Model", "file"])
def site(request, tmp_path_factory):
    if request.param == "Model":
        return solarnu.Model("Kamioka", **SEVERAL)()
    result = solarnu.predict("Kamioka", **SEVERAL, timeseries={"enabled": True})
    if request.param == "predict":
        return result
    result.to_netcdf(path := tmp_path_factory.mktemp("axes") / "site.nc")
    return xr.load_dataset(path, decode_timedelta=False)


def predicted_and_modelled(**changes):
    return solarnu.predict("Kamioka", **small(**changes)), solarnu.Model(
        "Kamioka", **small(**changes)
    )()


def test_every_variable_with_several_sources(site):
    assert_physical_axes(site)


def test_one_of_several_sources_has_its_own_energies(site):
    boron = site.sel(source="8B").dropna("energy", subset=["energy_mev"])
    boron = boron.swap_dims(energy="energy_mev")
    assert boron["pee_day"].interp(energy_mev=10) == pytest.approx(0.325, abs=1e-3)
    assert boron["spectrum_day"].integrate("energy_mev") == pytest.approx(2.02e6, rel=5e-3)
    with pytest.raises(TypeError):
        site["pee_day"].sel(source="hep").plot(ax=Figure().subplots())


def test_the_recoils_of_one_detector_are_in_mev(site):
    boron = site.sel(source="8B", detector="fine")
    # The trapezoidal rule leaves out the outer half of the first bin.
    half_bin = 0.025 * boron["recoil_day"][0]
    assert boron["recoil_day"].integrate("recoil") + half_bin == pytest.approx(
        boron["rate_day"].item()
    )
    (line,) = boron["recoil_day"].plot(ax=Figure().subplots())
    assert line.get_xdata()[0] == pytest.approx(4.025)


def test_where_grids_differ_the_error_says_what_to_do():
    for result in predicted_and_modelled(sources=["8B", "hep"], detectors=DETECTORS):
        assert_physical_axes(result)
        one = result.sel(source="8B", detector="coarse")
        for dim, curve in (("energy", one["pee_day"]), ("recoil", one["recoil_day"])):
            advice = rf"swap_dims\({dim}='{dim}_mev'\)"
            with pytest.raises(TypeError, match=advice):
                curve.interp({dim: 10})
            with pytest.raises(TypeError, match=advice):
                curve.sel({dim: 10}, method="nearest")
            with pytest.raises(TypeError, match=advice):
                curve.integrate(dim)
        assert b"solarnu.io.files" not in pickle.dumps(result)


def test_detectors_with_the_same_bins_share_one_axis():
    detectors = {"A": WATER, "B": WATER, "gallium": DETECTORS["gallium"]}
    for result in predicted_and_modelled(detectors=detectors):
        assert result.indexes["recoil"][:2].tolist() == pytest.approx([4.025, 4.075])


def test_several_grids_still_stack_and_make_a_table(site):
    curves = site["pee_day"]
    assert len(curves.to_dataframe().reset_index()) == curves.size
    assert curves.stack(row=["source", "energy"]).shape == (curves.size,)
    assert (curves - pickle.loads(pickle.dumps(curves))).shape == curves.shape


@pytest.mark.parametrize("release", ["f6791cf", "3159080"])
def test_a_stored_file_with_several_grids_is_migrated(release):
    stored = netcdf.read(ROOT / f"tests/released/{release}/results/sites/Kamioka.nc")
    assert_physical_axes(stored)


def test_the_other_calls():
    times = ["2026-03-31T03:00", "2026-03-31T15:00"]
    chi2 = solarnu.Likelihood("KamLAND")
    for result in (
        solarnu.survival([5, 10], nadir_deg=[0, 30, 60]),
        solarnu.survival([5, 10], time=times, site="Kamioka", earth={"model": "prem"}),
        solarnu.earth_transition([5, 10], [0, 30, 60]),
        solarnu.Model("Kamioka", **small())(dm2_21=[5e-5, 7e-5], theta12_deg=[32, 33, 34]),
        chi2(sin2_theta12=[0.3, 0.31], dm2_21=[7e-5, 7.5e-5]),
        chi2.fit(),
    ):
        assert_physical_axes(result)


@pytest.mark.parametrize("coords", [{}, {"depth": ("depth", np.arange(3), {"units": "1"})}])
def test_the_check_finds_a_bare_axis(coords):
    with pytest.raises(AssertionError, match="depth"):
        assert_physical_axes(xr.Dataset({"density": ("depth", [3, 4, 5])}, coords))
