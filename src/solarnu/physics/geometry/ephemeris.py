"""This module finds the Sun's hourly position in Earth-fixed coordinates, with no network."""

import logging
import warnings
from functools import cache
from pathlib import Path

import erfa
import numpy as np
import xarray as xr
from astropy.time import Time
from astropy.utils import iers

from solarnu.core.constants import AU_KM, Array
from solarnu.core.errors import InputError
from solarnu.core.progress import batches
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.geometry.meeus import meeus_sun_km

HOUR_S = 3600
log = logging.getLogger(__name__)


@cache
def _orientation_table() -> iers.IERS_A:
    return iers.IERS_A.read(iers.IERS_A_FILE)


def _geocentric_sun_km(time: Time, kernel: Path | None) -> Array:
    if kernel is None:  # Astropy would sum this series twice, for the Sun and for the Earth
        from_sun, earth = (each["p"] for each in erfa.epv00(time.tdb.jd1, time.tdb.jd2))
        # By way of the barycentre, as Astropy goes. The last digit breaks ties between medoids.
        sun = earth - from_sun
        return AU_KM * (sun - earth)
    from astropy.coordinates import get_body_barycentric  # it takes longer than a year by ERFA

    ephemeris = str(kernel.resolve())
    try:
        sun, earth = (get_body_barycentric(body, time, ephemeris) for body in ("sun", "earth"))
    except (ValueError, KeyError, OSError, TypeError) as error:
        raise InputError(
            f"ephemeris: {kernel} gives no Sun and Earth for this period ({error}). "
            "Use a JPL .bsp kernel that covers it, or ephemeris: erfa."
        ) from None
    return (sun - earth).xyz.to_value("km").T


def _precise(times: Array, kernel: Path | None) -> tuple[Array, Array, Array]:
    """Return (Sun in the ITRS, UT1 − UTC, whether the IERS table covers each time)."""
    time, table = Time(times, scale="utc"), _orientation_table()
    lag, status = table.ut1_utc(time, return_status=True)
    known = status >= 0
    lag_s = lag.to_value("s") * known
    pole = [angle.to_value("rad") * known for angle in table.pm_xy(time, return_status=True)[:2]]
    rotation = erfa.c2t06a(time.tt.jd1, time.tt.jd2, *erfa.utcut1(time.jd1, time.jd2, lag_s), *pole)
    return erfa.rxp(rotation, _geocentric_sun_km(time, kernel)), lag_s, known


def sun_positions(start_s: int, stop_s: int, meeus: bool, kernel: File | None = None) -> xr.Dataset:
    """Return the Sun's hourly geometric positions, by ERFA, JPL or Meeus. Times are POSIX."""
    time_s = HOUR_S * np.arange(start_s // HOUR_S - 3, stop_s // HOUR_S + 5)
    times = time_s.astype("datetime64[s]")
    if meeus:
        sun_km, lag_s = meeus_sun_km(time_s), np.zeros(len(times))
    else:
        path = UserFile.of(kernel).path if kernel else None
        with iers.conf.set_temp("auto_download", False), warnings.catch_warnings():
            # Both say that future leap seconds are unknown, as the warning below does.
            warnings.simplefilter("ignore", erfa.ErfaWarning)
            warnings.simplefilter("ignore", iers.IERSStaleWarning)
            parts = [_precise(times[part], path) for part in batches(len(times), 10_000, "Sun")]
        sun_km, lag_s, known = (np.concatenate(column) for column in zip(*parts, strict=True))
        if not known.all():
            log.warning(
                "The installed IERS table does not cover all of the period (not %s, for one). "
                "There UT1 is taken as UTC, which shifts the night by under a second.",
                times[~known][0].astype("datetime64[D]"),
            )
    return xr.Dataset(
        {"sun_km": (("xyz", "time"), sun_km.T), "ut1_minus_utc_s": ("time", lag_s)}, {"time": times}
    )
