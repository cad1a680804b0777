"""The limits that follow from a scan's points, for made-up χ² whose limits are known."""

import numpy as np
import pytest
import xarray as xr

import solarnu
from solarnu.inference.output.limits import of_scan
from solarnu.inference.output.scan_points import KnownPoint
from solarnu.io.files import netcdf
from solarnu.io.files.fit_table import fit_csv, fit_lines
from solarnu.pipeline.figures.report.fit_tables import fit_tables
from solarnu.pipeline.figures.scan import scan_figure


def scan_of(axes, chi2, known=(), at_edge=False, profile_at_edge=None):
    dims = "point", "side"
    points = {"scan_chi2": (dims, chi2.reshape(-1, 2)), "side": ["light", "dark"]}
    points["scan_at_edge"] = dims, np.broadcast_to(at_edge, chi2.shape).reshape(-1, 2)
    if profile_at_edge is not None:
        on_edge = np.broadcast_to(profile_at_edge, chi2.shape).reshape(-1, 2)
        points["profiled"] = ["eps_up_etau"]
        points["scan_at_edge_eps_up_etau"] = dims, on_edge
        points["scan_best_eps_up_etau"] = dims, 0.5 * on_edge
    return xr.Dataset(of_scan({k: list(v) for k, v in axes.items()}, [xr.Dataset(points)], known))


def light_only(chi2):
    return np.stack([chi2, chi2 + 500], axis=-1)


@pytest.fixture(scope="module")
def reactor_fit():
    return solarnu.Likelihood("KamLAND").fit()


@pytest.fixture
def stored(reactor_fit, tmp_path):
    """A whole fit with this scan, as it comes back from its file."""

    def with_scan(scan):
        netcdf.write(reactor_fit.merge(scan), tmp_path / "fit.nc")
        return netcdf.load(tmp_path / "fit.nc")

    return with_scan


def legend_of(fit):
    return [text.get_text() for text in scan_figure(fit).legends[0].get_texts()]


def limits(scan, key, confidence_pct):
    own = scan.isel(
        limit=(scan.limit_parameter == key) & (scan.limit_confidence_pct == confidence_pct)
    )
    return np.column_stack([own["limit_lower"], own["limit_upper"]])


def test_two_valleys_give_two_intervals(caplog):
    x = np.linspace(-1.5, 0.6, 43)
    chi2 = 9 + np.column_stack([((x - 0.12) / 0.1) ** 2, 1 + ((x + 0.93) / 0.08) ** 2])
    scan = scan_of({"eps_up_ee": x}, chi2)
    dark, light = 0.08 * np.sqrt(1.645**2 - 1), 0.1645
    expected = [[-0.93 - dark, -0.93 + dark], [0.12 - light, 0.12 + light]]
    assert limits(scan, "eps_up_ee", 90) == pytest.approx(np.array(expected), abs=1e-3)
    assert scan["scan_best"].item() == pytest.approx(0.12, abs=2e-3)
    assert not caplog.records
    assert not scan["scan_is_coarse"]


def test_each_of_two_parameters_is_profiled_over_the_other():
    x, y = np.linspace(-4, 4, 17), np.geomspace(1e-4, 1e2, 25)
    u, v = np.meshgrid(x, np.log10(y) + 1, indexing="ij")
    chi2 = (u**2 - 1.2 * u * v + v**2) / (1 - 0.6**2)
    scan = scan_of({"eps_up_ee": x, "dm2_41": y}, np.stack([chi2, chi2 + 50], axis=-1))
    assert scan["scan_delta_chi2"].dims == ("eps_up_ee", "dm2_41")
    assert limits(scan, "eps_up_ee", 95)[0] == pytest.approx([-1.96, 1.96], abs=2e-3)
    assert limits(scan, "dm2_41", 68.27)[0] == pytest.approx([0.01, 1], rel=2e-3)


@pytest.mark.parametrize("edge", [-0.25, 0.85])
def test_a_cliff_digs_no_valley_in_the_plateau_beside_it(caplog, edge):
    """As without a reactor, where Δm²₂₁ makes up for any ε until the matter changes its sign."""
    values = np.linspace(-1, 1, 21)
    cliff = np.where(values < edge, 250.0, 3.0)
    scan = scan_of({"eps_up_ee": values}, np.column_stack([cliff, cliff + 500]))
    ((lower, upper),) = limits(scan, "eps_up_ee", 68.27)
    assert lower == pytest.approx(edge, abs=0.05)
    assert np.isnan(upper)
    assert "too steeply" in caplog.text
    assert scan["scan_is_coarse"]


def test_three_points_down_a_slope_are_too_few(stored):
    chi2 = np.array([[885, 900], [365, 432], [32, 833]])
    fit = stored(scan_of({"eps_up_ee": [-1.4, -0.4, 0.6]}, chi2))
    assert fit["scan_is_coarse"]
    assert "too few points" in scan_figure(fit).get_suptitle()


def test_open_and_coarse_limits_are_warned_of(caplog):
    x = np.linspace(0, 0.1, 5)
    scan = scan_of({"sin2_theta14": x}, np.column_stack([50 * x, 100 + x]))
    assert limits(scan, "sin2_theta14", 90)[0] == pytest.approx([0, 2.7055 / 50], abs=1e-4)
    assert np.isnan(limits(scan, "sin2_theta14", 99)[0, 1])
    assert "a limit is open" in caplog.text
    scan_of({"eps_up_ee": x}, np.column_stack([((x - 0.04) / 0.005) ** 2, 1e3 + x]))
    assert "too few points" in caplog.text


def standard_fit(chi2):
    return [KnownPoint("the standard fit", chi2, {"eps_up_ee": 0})]


def test_a_valley_far_above_the_best_known_point_is_not_allowed(caplog, stored):
    x = np.linspace(-0.76, -0.58, 7)
    chi2 = light_only(317 + ((x + 0.67) / 0.022) ** 2)
    fit = stored(scan_of({"eps_up_ee": x}, chi2, standard_fit(5.7)))
    assert fit.sizes["limit"] == 0
    assert fit["scan_delta_chi2"].min() == pytest.approx(311.3)
    assert fit_lines(fit)[-2:] == [
        "The scan's least χ² is 317.00. Δχ² is measured from the best point known, which has "
        "χ² = 5.70.",
        "At 90 %, no value of eps_up_ee in the scanned range is allowed.",
    ]
    assert fit_csv(fit).count("nothing in the scanned range is allowed") == 4
    assert fit_tables(fit).limits.rows[0][-1].text == "nothing in the scanned range is allowed"
    assert "Δχ² = 311" in scan_figure(fit).get_suptitle()
    assert "Δχ² = 311 above the standard fit" in caplog.text


def test_a_valley_a_little_above_it_is_allowed_only_at_high_confidence():
    x = np.linspace(-1.3, -0.5, 17)
    scan = scan_of({"eps_up_ee": x}, light_only(9 + ((x + 0.9) / 0.1) ** 2), standard_fit(6))
    assert len(limits(scan, "eps_up_ee", 90)) == 0
    reach = 0.1 * np.sqrt(2.5758**2 - 3)
    assert limits(scan, "eps_up_ee", 99)[0] == pytest.approx([-0.9 - reach, -0.9 + reach], abs=1e-3)


def test_a_scan_that_steps_over_the_best_known_point_is_too_coarse(caplog):
    scan = scan_of({"eps_up_ee": [-1.5, -0.5, 0.5]}, light_only(np.full(3, 200.0)), standard_fit(5))
    assert scan["scan_is_coarse"]
    assert "Raise `points` to take in the valley" in caplog.text


def test_excluded_points_on_steep_walls_may_hide_a_valley():
    x = np.array([-1.6, -1.1, -0.6])
    chi2 = light_only(5 + ((x + 0.9) / 0.02) ** 2)
    assert scan_of({"eps_up_ee": x}, chi2, standard_fit(5))["scan_is_coarse"]


def test_an_end_is_no_limit_where_the_other_key_is_on_its_edge(caplog, stored):
    """The valley runs along x + y = 0, and leaves the scan at the lowest y, where x is large."""
    x, y = np.linspace(-3, 3, 25), np.linspace(-1, 3, 17)
    u, v = np.meshgrid(x, y, indexing="ij")
    chi2 = light_only(u**2 + ((u + v) / 0.5) ** 2)
    fit = stored(scan_of({"eps_up_ee": x, "eps_down_ee": y}, chi2))
    own = fit.isel(limit=(fit.limit_parameter == "eps_up_ee") & (fit.limit_confidence_pct == 90))
    assert own["limit_lower"].item() == pytest.approx(-1.645, abs=2e-3)
    assert (own["limit_lower_cut_by"], own["limit_upper_cut_by"]) == ("", "eps_down_ee")
    note = "the upper end is no limit, as eps_down_ee is on the edge of its range there"
    rows = {line.split(",")[1]: line for line in fit_csv(fit).splitlines()}
    assert note in rows["eps_up_ee: upper limit at 90 %"]
    assert "no limit" not in rows["eps_up_ee: lower limit at 90 %"]
    assert any(note in line for line in fit_lines(fit))
    *_, lower, upper, remark = fit_tables(fit).limits.rows[1]
    assert (lower.power, upper.power, remark.text) == ("", " (no limit)", note)
    assert legend_of(fit)[-2].startswith("No limit")
    assert "eps_up_ee is no limit" in caplog.text


def test_a_physical_bound_of_the_other_key_is_no_edge(stored):
    x, y = np.linspace(-3, 3, 13), np.linspace(0, 0.1, 5)
    u, v = np.meshgrid(x, y, indexing="ij")
    fit = stored(scan_of({"eps_up_ee": x, "sin2_theta14": y}, light_only(u**2 + 100 * v)))
    assert "no limit" not in fit_csv(fit)
    assert not any(label.startswith("No limit") for label in legend_of(fit))


@pytest.mark.parametrize("has_two_keys", [False, True])
def test_an_end_is_no_limit_where_a_profiled_parameter_is_on_its_edge(has_two_keys, caplog):
    x = np.linspace(-6, 6, 25)
    axes = {"eps_down_ee": x, "eps_up_ee": x} if has_two_keys else {"eps_up_ee": x}
    chi2 = light_only(sum(each**2 for each in np.meshgrid(*axes.values())))
    scan_of(axes, chi2, profile_at_edge=(x > 4)[:, None])
    assert not caplog.text
    scan = scan_of(axes, chi2, profile_at_edge=(x > 1.2)[:, None])
    at_90 = scan.isel(limit=-3)
    assert (at_90["limit_lower_cut_by"], at_90["limit_upper_cut_by"]) == ("", "eps_up_etau")
    assert "Widen fit.profile.eps_up_etau" in caplog.text


def test_an_end_is_no_limit_where_the_oscillation_parameters_are_on_their_edge():
    x = np.linspace(-3, 3, 13)
    at_edge = np.column_stack([x < -1.2, np.ones(len(x), bool)])  # the dark side is far off
    scan = scan_of({"eps_up_ee": x}, light_only(x**2), at_edge=at_edge).isel(limit=1)
    assert scan["limit_lower_cut_by"] == "sin2_theta12 or dm2_21"
    assert scan["limit_upper_cut_by"] == ""
