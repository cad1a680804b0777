"""Along a physical dimension, xarray's methods compute with its values and not with an index."""

import numpy as np
import pytest
import xarray as xr
from axes import assert_physical_axes
from helpers import ROOT, small
from matplotlib.figure import Figure

import solarnu
from solarnu.files import netcdf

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
    boron = site.sel(source="8B")
    assert boron["pee_day"].interp(energy=10) == pytest.approx(0.325, abs=1e-3)
    assert boron["spectrum_day"].integrate("energy") == pytest.approx(2.02e6, rel=5e-3)
    (line,) = site["pee_day"].sel(source="hep").plot(ax=Figure().subplots())
    assert line.get_xdata()[-1] == pytest.approx(18.784)
    beryllium = site.sel(source="7Be").sel(energy=0.86, method="nearest")
    assert beryllium["energy_mev"] == pytest.approx(0.8618, abs=1e-3)


@pytest.mark.parametrize(
    "use", [lambda curves: curves.interp(energy=10), lambda curves: curves.integrate("energy")]
)
def test_several_grids_at_once_are_refused(site, use):
    with pytest.raises(ValueError, match=r"1.[Dd]"):
        use(site["pee_day"])


def test_one_of_several_detectors_has_its_own_recoils():
    for result in predicted_and_modelled(detectors=DETECTORS):
        assert_physical_axes(result)
        fine, coarse = (result.sel(source="8B", detector=name) for name in ("fine", "coarse"))
        # The trapezoidal rule leaves out the outer half of the first bin.
        half_bin = 0.025 * fine["recoil_day"][0]
        assert fine["recoil_day"].integrate("recoil") + half_bin == pytest.approx(
            fine["rate_day"].item()
        )
        at_7 = [each["recoil_day"].interp(recoil=7.25).item() for each in (fine, coarse)]
        assert at_7[0] == pytest.approx(at_7[1], rel=0.01)


def test_where_grids_and_bins_both_differ_no_index_is_used_in_silence():
    for result in predicted_and_modelled(sources=["8B", "hep"], detectors=DETECTORS):
        boron = result.sel(source="8B")
        by_name = boron.swap_dims(energy="energy_mev")["pee_day"].interp(energy_mev=10)
        assert by_name.item() == pytest.approx(boron["pee_day"].interp(energy=10).item())
        spectrum = boron["recoil_day"].sel(detector="fine")
        with pytest.raises(TypeError):
            spectrum.integrate("recoil")
        assert spectrum.integrate("recoil_mev") / boron["rate_day"][0] == pytest.approx(1, abs=0.01)


def test_detectors_with_the_same_bins_share_one_axis():
    detectors = {"A": WATER, "B": WATER, "gallium": DETECTORS["gallium"]}
    for result in predicted_and_modelled(detectors=detectors):
        assert result.indexes["recoil"][:2].tolist() == pytest.approx([4.025, 4.075])


def test_the_lines_that_earlier_manuals_gave_still_work(site):
    boron = site.sel(source="8B").dropna("energy", subset=["energy_mev"])
    by_name = boron.swap_dims(energy="energy_mev")["pee_night"].interp(energy_mev=10)
    assert by_name.item() == pytest.approx(boron["pee_night"].interp(energy=10).item())
    assert site["energy_mev"].isel(energy=-1).values[:2] == pytest.approx([16, 18.784])


@pytest.mark.parametrize("release", ["f6791cf", "3159080"])
def test_a_stored_file_with_several_grids_is_migrated(release):
    stored = netcdf.read(ROOT / f"tests/released/{release}/results/sites/Kamioka.nc")
    assert stored["pee_day"].sel(source="8B").interp(energy=10) == pytest.approx(0.325, abs=5e-3)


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
