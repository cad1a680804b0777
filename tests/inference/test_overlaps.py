"""Information that a fit would count twice is warned of, or refused."""

import pytest
from fits import ROUGH, SMALL_TANK, csv_file
from helpers import small

from solarnu import InputError, Likelihood


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"fit": {"luminosity": True}}, "luminosity twice"),
        ({"fit": {"luminosity": True, "free_fluxes": ["8B", "7Be"]}}, "luminosity twice"),
        ({"fit": {"luminosity": True, "free_fluxes": ["pp"]}}, None),
        ({"sun": {"flux_cm2_s": {"8B": 5.25e6}, "flux_error": {"8B": 0.038}}}, "come from SNO"),
        ({"sun": {"flux_cm2_s": {"8B": 5.25e6}}}, None),
    ],
)
def test_a_constraint_that_counts_twice_is_warned_of(caplog, settings, warning):
    fit = {"paths": 10, **settings.get("fit", {})}
    Likelihood(["SNO", "KamLAND"], **ROUGH | settings | {"fit": fit})
    assert warning in caplog.text if warning else "twice" not in caplog.text


@pytest.mark.slow
def test_so_are_counts_that_may_be_in_the_fit_twice(caplog, tmp_path):
    file = csv_file(tmp_path / "a.csv", "energy_low_mev,energy_high_mev,counts", [[4, 14, 2500]])
    detector = {key: each for key, each in SMALL_TANK.items() if key != "bins"}
    detector |= {"exposure_days": 1500, "observed": file}
    period = {"start": "2010-01-01", "stop": "2010-01-03", "step_s": 600}
    settings = small(detectors={"A": detector, "B": detector}, period=period, fit={"paths": 10})
    Likelihood(["A", "B", "SK-IV"], **settings)
    assert "A and B have the same observed counts" in caplog.text
    assert "detectors.A has counts from the site and the years of SK-IV" in caplog.text


@pytest.mark.parametrize(
    "pair",
    [
        ("SK-I-IV", "SK-IV"),
        ("SK-IV-spectrum", "SK-I-IV"),
        *(("SK-spectra", other) for other in ("SK-IV", "SK-I-IV", "SK-IV-spectrum")),
        ("JUNO-2026", "JUNO-2025"),
    ],
)
def test_data_that_overlap_are_refused(pair):
    with pytest.raises(InputError, match=f"'{pair[0]}' and '{pair[1]}' overlap"):
        Likelihood(pair)
