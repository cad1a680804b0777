"""A value that is missing or bad is named with its place, and never computed with."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.table import MaskedColumn, Table
from astropy.time import Time
from astropy.utils.masked import Masked
from helpers import CASES

from solarnu import InputError, Site, earth_transition, survival
from solarnu.pipeline.config.load import load

HIDDEN = [False, True]
DATES = np.array(["2026-01-01", "2026-01-02"], "datetime64[s]")
AT_SNO = {"site": "SNO", "earth": {"model": "prem-rock"}}


@pytest.mark.parametrize(
    "energy",
    [
        np.ma.array([5.0, 7.0], mask=HIDDEN),
        np.ma.array([5, 7], mask=HIDDEN),
        MaskedColumn([5, 7], mask=HIDDEN, unit="MeV"),
        Masked([5, 7] * u.MeV, mask=HIDDEN),
        [5, np.ma.masked],
        [5 * u.MeV, Masked(7 * u.MeV, mask=True)],
        xr.DataArray(np.ma.array([5.0, 7.0], mask=HIDDEN)),
        pd.Series([5, pd.NA], dtype="Float64"),
        [5, np.nan, 7],
        [5, None],
        [5, "seven"],
        [5, 700],
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_missing_energy(energy):
    for call in (survival, lambda energy_mev: earth_transition(energy_mev, 0)):
        with pytest.raises(InputError, match=r"energy_mev: .*at index 1"):
            call(energy)


@pytest.mark.parametrize(
    "time",
    [
        Time(Table.read(CASES / "events_missing_time.csv")["mjd"], format="mjd"),
        Table.read(CASES / "events_missing_time.csv")["mjd"],
        np.ma.array(DATES, mask=HIDDEN),
        np.ma.array(DATES.astype(str), mask=HIDDEN),
        pd.to_datetime(["2026-01-01", None], utc=True),
        [DATES[0], np.datetime64("NaT")],
        ["2026-01-01", None],
        ["2026-01-01", "2026-03-01T23:59:60"],
    ],
    ids=lambda each: type(each).__name__,
)
def test_a_missing_time(time):
    with pytest.raises(InputError, match=r"time: .*at index 1"):
        survival(10, time=time, **AT_SNO)


def test_a_masked_setting():
    with pytest.raises(InputError, match=r"elevation_m: .*masked"):
        Site(latitude_deg=0, longitude_deg=0, elevation_m=Masked(5 * u.m, mask=True))
    with pytest.raises(InputError, match=r"period.start: .*masked"):
        load([], {"period": {"start": Time(np.ma.array([61041.0], mask=True), format="mjd")[0]}})


def test_a_mask_that_hides_nothing_changes_nothing():
    energy, time = MaskedColumn([5e3, 7e3], unit="keV"), Time(np.ma.array([61041.0]), format="mjd")
    xr.testing.assert_equal(
        survival(energy, time=time, **AT_SNO), survival([5, 7], time=DATES[:1], **AT_SNO)
    )


@pytest.mark.parametrize(
    "time",
    [
        "2016-12-31T23:59:60",
        "2017-01-01 08:59:60+09:00",
        Time("2016-12-31T23:59:60"),
        Time(["2017-01-01T00:00:36"], scale="tai"),
        [Time("2016-12-31T23:59:60")],
    ],
    ids=str,
)
def test_a_leap_second(time):
    expected = survival(10, time="2017-01-01T00:00:00", **AT_SNO).item()
    assert survival(10, time=time, **AT_SNO).item() == expected
