"""Reactor experiments alone, and their tension with solar data."""

import numpy as np
import pytest
from fits import QUICK, TANK, interval, splitting
from helpers import small

from solarnu import Likelihood
from solarnu.io.files import netcdf
from solarnu.io.files.fit_table import fit_csv
from solarnu.pipeline.config.load import load
from solarnu.pipeline.figures.fit import fit_figures
from solarnu.pipeline.figures.style import save


@pytest.mark.parametrize(
    ("name", "angle", "dm2"),
    [
        ("KamLAND", (0.316, 0.026, 0.034), (7.54, 0.18, 0.19)),
        ("JUNO-2025", (0.3092, 0.0087, 0.0087), (7.50, 0.12, 0.12)),
        ("JUNO-2026", (0.3036, 0.0064, 0.0064), (7.388, 0.078, 0.078)),
    ],
)
def test_a_reactor_alone_gives_back_its_result(name, angle, dm2, tmp_path):
    alone = Likelihood(name).fit()
    assert interval(alone, "sin2_theta12") == pytest.approx(angle, abs=0.005 * angle[1])
    assert splitting(alone) == pytest.approx(dm2, abs=0.005 * dm2[1])
    assert np.isnan(alone["reactor_tension_sigma"])
    netcdf.write(alone, tmp_path / "fit.nc")  # with no source at all
    assert fit_csv(netcdf.read(tmp_path / "fit.nc")) == fit_csv(alone)
    for figure in fit_figures(alone).values():
        save(figure, tmp_path / "fit.png")


def test_junos_correlation_and_its_parameter_set():
    chi2 = Likelihood("JUNO-2026", oscillation={"set": "juno-2026"})
    assert chi2() == pytest.approx(0, abs=1e-20)
    assert chi2(0.3036 + 0.0064, 7.466e-5) == pytest.approx(2 / (1 - 0.37))
    priors = load([], {"oscillation": {"set": "juno-2026"}}).oscillation.priors("inverted")
    assert priors["dm2_21"] == pytest.approx((7.388e-5, 7.8e-7, 7.8e-7, 7.154e-5, 7.622e-5))


def test_one_solar_datum_gives_the_tension_one_degree_of_freedom():
    result = Likelihood(["chlorine", "JUNO-2025"], sun={"flux_error": {"8B": 0}}, **QUICK).fit()
    assert result["chi2"] > 1
    assert result["reactor_tension_sigma"] == pytest.approx(result["chi2"].item() ** 0.5, abs=1e-3)


def test_a_large_tension_is_warned_of(caplog):
    settings = small(detectors={"D": TANK}, oscillation={"normal": {"dm2_21": 4e-5}})
    assert Likelihood(["D", "JUNO-2025"], **settings).fit()["reactor_tension_sigma"] > 5
    assert "Solar and reactor data would disagree, with the forecast, by" in caplog.text
