"""Checks the Sun's position by Meeus, ERFA and Skyfield against Astropy with JPL's DE421."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import DAY_S, EARTH_RADIUS_KM, Array
from solarnu.core.errors import InputError
from solarnu.physics.geometry.ephemeris import sun_positions
from solarnu.physics.geometry.place import Place, towards_sun
from solarnu.physics.geometry.track import track_at
from solarnu.physics.oscillation import Oscillation
from solarnu.pipeline.validation.earth import Observer, compressed
from solarnu.pipeline.validation.result import Axis, Panel, study_result

POINTS = 2000
MEDOIDS = 10_000


def de421() -> Path:
    """Return the file of JPL's ephemeris DE421, which comes with Skyfield's data."""
    try:
        import skyfield_data
    except ImportError:
        raise InputError(
            "This study needs Skyfield. Install solarnu with the extra [validation]."
        ) from None
    return Path(skyfield_data.__file__).parent / "data/de421.bsp"


def skyfield_sun_km(place: Place, time_s: Array) -> Array:
    """Return the geometric vector to the Sun as (time, east north up), by Skyfield alone.

    It gets the IERS table that Astropy has, since its own may be older.
    """
    kernel_file = de421()
    from astropy.utils.iers import IERS_A_FILE
    from skyfield.api import load_file, wgs84
    from skyfield.data import iers
    from skyfield.timelib import Timescale

    with Path(IERS_A_FILE).open("rb") as file:
        finals = iers.parse_x_y_dut1_from_finals_all(file)
    daily_tt, delta_t, leap_dates, leap_offsets = iers.build_timescale_arrays(
        finals["utc_mjd"], finals["dut1"]
    )
    scale = Timescale((daily_tt, delta_t), leap_dates, leap_offsets)
    iers.install_polar_motion_table(scale, finals)
    time = scale.utc(1970, 1, 1 + time_s // DAY_S, 0, 0, time_s % DAY_S)
    kernel, site = load_file(kernel_file), wgs84.latlon(*place)
    north, east, up = (kernel["sun"] - (kernel["earth"] + site)).at(time).frame_xyz(site).km
    kernel.close()
    return np.column_stack([east, north, up])


def our_sun_km(ephemeris: xr.Dataset, place: Place, time_s: Array) -> Array:
    """Return the vector to the Sun as (time, east north up), from one of our ephemerides."""
    track = track_at(ephemeris, place, time_s, 1)
    return track.distance_km[:, None] * towards_sun(track.nadir_deg, track.azimuth_deg)


def differences(a_km: Array, b_km: Array) -> dict[str, Array]:
    """Return the gaps between vectors to the Sun: distance and chord in km, direction in arcsec."""
    a, b = np.linalg.norm(a_km, axis=1), np.linalg.norm(b_km, axis=1)
    a_unit, b_unit = a_km / a[:, None], b_km / b[:, None]
    return {
        "distance": np.abs(a - b),
        "direction": 3600 * np.degrees(np.linalg.norm(a_unit - b_unit, axis=1)),
        "chord": 2 * EARTH_RADIUS_KM * np.abs(a_unit[:, 2].clip(max=0) - b_unit[:, 2].clip(max=0)),
    }


def geometry(
    ephemeris: xr.Dataset,
    sun_model: xr.Dataset,
    spectrum: xr.Dataset,
    best: Oscillation,
    energies: int,
    times_s: range,
    position: dict[str, Any],
    **data: xr.Dataset,
) -> xr.Dataset:
    """Compare the ephemerides over the period, and find how far Meeus's moves the asymmetry."""
    place, ends_s = position["place"], (times_s.start, times_s.stop)
    time_s = np.linspace(*ends_s, POINTS).astype(int)
    meeus = sun_positions(*ends_s, meeus=True)
    jpl_km = our_sun_km(sun_positions(*ends_s, False, de421()), place, time_s)
    gaps = {
        "Skyfield, both DE421": differences(skyfield_sun_km(place, time_s), jpl_km),
        "the config's ephemeris": differences(our_sun_km(ephemeris, place, time_s), jpl_km),
        "Meeus": differences(our_sun_km(meeus, place, time_s), jpl_km),
    }
    units = {"distance": "km", "direction": "arcsecond", "chord": "km"}
    findings = {
        f"largest Δ {name} ({unit}), {label}": float(gap[name].max())
        for label, gap in gaps.items()
        for name, unit in units.items()
    }
    observer = Observer(sun_model, spectrum, best, energies)
    runs = (
        compressed(each, sun_model, times_s, position, MEDOIDS, "nadir", **data)
        for each in (meeus, ephemeris)
    )
    rough, precise = (observer.adn_pct(observer.pee(both), scale) for both, scale in runs)
    findings["Δ flux asymmetry (pp), Meeus"] = rough - precise
    # Each point is the worst of ten, which smooths out the daily swing.
    days = Axis("Time into the period", "day"), (time_s[::10] - time_s[0]) / DAY_S
    panels = {
        name: Panel(
            *days,
            Axis(f"Δ {name}", unit, "log"),
            {label: gap[name].reshape(-1, 10).max(axis=1) for label, gap in gaps.items()},
        )
        for name, unit in units.items()
    }
    return study_result("Geometry against Astropy with DE421", findings, **panels)
