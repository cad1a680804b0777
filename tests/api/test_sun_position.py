"""`sun_position` against Skyfield, and the orbit's eccentricity from Super-K's events."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import small

import solarnu
from solarnu.io.tables.times import parse_time, read_notation

ECCENTRICITY = 0.016708


def test_against_skyfield():
    from skyfield.api import Loader, wgs84
    from skyfield_data import get_skyfield_data_path

    times = pd.date_range("2020-01-01", "2020-02-01", 23, tz="UTC")
    load = Loader(get_skyfield_data_path())
    bodies, when = load("de421.bsp"), load.timescale().from_datetimes(times.to_pydatetime())
    seen = (bodies["sun"] - (bodies["earth"] + wgs84.latlon(-37, 143, 500))).at(when)
    height, azimuth, distance = seen.altaz()
    bodies.close()
    sun = solarnu.sun_position(
        solarnu.Site(latitude_deg=-37, longitude_deg=143, elevation_m=500), times
    )
    assert sun.zenith_deg.values == pytest.approx(90 - height.degrees, abs=3e-4)
    assert sun.azimuth_deg.values == pytest.approx(azimuth.degrees, abs=1e-3)
    assert sun.distance_au.values == pytest.approx(distance.au, abs=1e-7)


def test_the_result_has_the_shape_of_the_times():
    times = xr.DataArray(np.array([["2020-01-05", "2020-01-02"]], "M8[ns]"), dims=("run", "edge"))
    sun = solarnu.sun_position("SNO", times)
    assert sun.zenith_deg.dims == ("run", "edge")
    assert sun.zenith_deg[0, 1] == solarnu.sun_position("SNO", "2020-01-01T19:00-05:00").zenith_deg
    with pytest.raises(solarnu.InputError, match="time: "):
        solarnu.sun_position("SNO", ["2020-01-01", "noon"])


def test_super_k_measures_the_orbits_eccentricity(published):
    """Its five-day fluxes are fitted with `rate_by_time`, with the swing of 1/R² scaled freely."""
    table = np.loadtxt(published / "sksolartimevariation5804d.txt")
    middle_s, before_s, after_s, flux, plus, minus = table[:, :6].T
    keys = small(
        period={"start": "1996-05-01", "stop": "2018-07-01", "step_s": 3600},
        timeseries={"enabled": True, "cadence_s": 86400},
        detectors={"SK": {"site": "Kamioka", "electrons": 7.5e33, "threshold_mev": 4.5}},
        earth={"cross_checks": False},
        ephemeris="meeus",
    )
    daily = solarnu.predict("Kamioka", **keys).rate_by_time.squeeze()
    noon = daily.time + np.timedelta64(12, "h")
    distance_au = solarnu.sun_position("Kamioka", noon, ephemeris="meeus").distance_au.values
    days_s = daily.time.values.astype("M8[s]").astype(float)

    def in_bins(rate):
        so_far = np.append(0, np.cumsum(rate.values / daily.values.mean()))[:-1] * 86400
        start, stop = np.interp([middle_s - before_s, middle_s + after_s], days_s, so_far)
        return (stop - start) / (before_s + after_s)

    # On a circular orbit only the Earth's effect would be left, which the long winter nights raise.
    circular = in_bins(daily * distance_au**2)
    design = np.column_stack([circular, in_bins(daily) - circular])
    # The errors are asymmetric, so each point takes the one that faces the fit.
    fitted = np.full_like(flux, flux.mean())
    for _ in range(10):
        weighted = design / np.where(fitted > flux, plus, minus)[:, None] ** 2
        covariance = np.linalg.inv(design.T @ weighted)
        mean, amplitude = covariance @ weighted.T @ flux
        fitted = design @ [mean, amplitude]
    found, error = ECCENTRICITY * np.array([amplitude, np.sqrt(covariance[1, 1])]) / mean
    print(f"eccentricity {found:.4f} ± {error:.4f}, mean flux {mean:.3f}")
    assert abs(found - ECCENTRICITY) < 2 * error
    assert found > 3 * error


def test_years_beyond_the_table_of_the_earths_rotation_give_one_warning(caplog):
    solarnu.sun_position("Kamioka", ["2071-01-01", "2072-01-01", "2073-01-01"])
    assert caplog.text.count("IERS table") == 1


def test_times_may_be_bytes():
    found = solarnu.sun_position("Kamioka", np.array([b"2020-02-01T15:00:00"]))
    assert found.time.values == np.datetime64("2020-02-01T15")


@pytest.mark.parametrize(("unit", "per_second"), [("ms", 10**3), ("us", 10**6), ("ns", 10**9)])
def test_unix_time_in_a_finer_unit_gets_advice_that_works(unit, per_second):
    time = np.datetime64("2026-02-01T03:00", unit)
    count = time.astype(np.int64)
    with pytest.raises(
        solarnu.InputError, match=f"counts {unit} .* 2026-02-01, divide it by {per_second:,}\\."
    ):
        solarnu.sun_position("Kamioka", count)
    assert solarnu.sun_position("Kamioka", count / per_second).time == time


def test_a_compact_date_is_not_passed_off_as_unix_time():
    with pytest.raises(solarnu.InputError, match=r"Write it like 2026-03-31T.* means 1976-06-02"):
        solarnu.sun_position("Kamioka", 202602010300)


@pytest.mark.parametrize("heading", ["ms", "MJD"])
def test_a_declared_unit_gets_no_advice_to_divide(heading):
    with pytest.raises(ValueError, match=r"Write it like 2026-03-31T14:00:00\+09:00$"):
        parse_time(1769914800000000, read_notation(heading))
