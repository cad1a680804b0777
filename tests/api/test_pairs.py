"""A call crosses its lists into a grid. It warns if they look like the columns of one table."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.table import Table
from helpers import small

import solarnu

FRAME = pd.DataFrame({"E": [5.0, 8, 12], "nadir": [10.0, 40, 70]})
FRAME["t"] = pd.date_range("2026-03-31", periods=3, freq="7h", tz="UTC")
SHUFFLED = FRAME.iloc[[1, 0, 2]]
AS_EVENTS = 'xarray.DataArray(values, dims="event")'


def test_two_columns_of_a_frame_and_the_advice_that_they_earn(caplog):
    where = {"site": "Kamioka", "earth": {"model": "prem-rock"}}
    grid = solarnu.survival(FRAME.E, time=FRAME.t, **where)
    assert "a grid of 3 × 3" in caplog.text
    assert AS_EVENTS in caplog.text
    caplog.clear()
    energy, time = (xr.DataArray(values, dims="event") for values in (FRAME.E, FRAME.t))
    events = solarnu.survival(energy, time=time, **where)
    assert events.values == pytest.approx(grid.values.diagonal(), abs=1e-7)
    assert not caplog.text


@pytest.mark.parametrize(
    "table",
    [
        Table.from_pandas(FRAME[["E", "nadir"]]),
        {"E": FRAME.E, "nadir": FRAME.nadir.values},
        SHUFFLED[["E", "nadir"]].to_records(),
        SHUFFLED.to_dict("list"),
    ],
    ids=["Astropy", "a Series and an array", "records", "lists"],
)
def test_other_kinds_of_column(caplog, table):
    solarnu.survival(table["E"], nadir_deg=table["nadir"])
    solarnu.earth_transition(table["E"], table["nadir"])
    assert caplog.text.count("a grid of 3 × 3") == 2


def test_earth_transition_crosses_even_arrays_on_one_dimension(caplog):
    events = FRAME[["E", "nadir"]].to_xarray()
    solarnu.earth_transition(events["E"], events["nadir"])
    assert "once for each row" in caplog.text


def test_the_columns_of_a_chain(caplog):
    chain = np.array([[0.31, 7e-5], [0.29, 8e-5], [0.32, 6e-5]])
    for call in (solarnu.Model("Kamioka", **small()), solarnu.Likelihood("KamLAND")):
        caplog.clear()
        call(sin2_theta12=chain[:, 0], dm2_21=chain[:, 1])
        assert caplog.text.count(AS_EVENTS) == 1


@pytest.mark.parametrize(
    ("energy", "nadir"),
    [
        (np.linspace(1, 15, 3), np.linspace(80, 0, 3)),
        (FRAME.E, [30, 0]),
        (FRAME.E, 30),
        (xr.DataArray(SHUFFLED.E.values, dims="x"), xr.DataArray(SHUFFLED.nadir.values, dims="y")),
    ],
)
def test_a_grid_that_is_meant_earns_no_warning(caplog, energy, nadir):
    solarnu.survival(energy, nadir_deg=nadir)
    solarnu.earth_transition(energy, nadir)
    assert not caplog.text
