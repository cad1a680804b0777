"""`solarnu.sun_position` gives the Sun's direction and distance, as seen from a laboratory."""

from typing import Any

import xarray as xr

from solarnu.api.arguments import MOST_POINTS, Axes, PublicCall, required, times
from solarnu.api.directions import sun_at
from solarnu.api.progress_bar import showing_progress
from solarnu.core.constants import AU_KM
from solarnu.io.files.variables import attributes
from solarnu.pipeline.config.schema import Config, Site

_USED = {"sites", "select", "ephemeris"}
_CALL = PublicCall("sun_position", " ".join(sorted(Config.model_fields.keys() - _USED)))


@showing_progress("sun_position")
def sun_position(site: str | Site, time: Any, **overrides: Any) -> xr.Dataset:
    """Return where the Sun's centre is in a laboratory's sky, at these times.

    The position is the geometric one that all of solarnu uses. It has no refraction, which does
    not act on neutrinos, and no aberration, which would move it by 0.006°.

    Parameters
    ----------
    site : str or Site
        One of the paper's sites, a site in ``configfile``, or a `Site`.
    time : str, datetime or array_like
        Up to 50 million times from 1960 to 2099, in UTC unless they name a zone.
    **overrides
        The config key ``ephemeris``, or ``configfile``.

    Returns
    -------
    xarray.Dataset
        These three against ``time``, or against the dimensions of a DataArray of times:

        ``zenith_deg``
            The angle from straight up. Night is above 90, and ``nadir_deg`` is 180 minus this.
        ``azimuth_deg``
            The direction east of north, from 0 to 360.
        ``distance_au``
            The distance from the laboratory. The flux goes as its inverse square.

    Examples
    --------
    Near local noon on the longest day, the Sun is 13° south of Kamioka's zenith:

    >>> import solarnu
    >>> sun = solarnu.sun_position("Kamioka", "2026-06-21T11:53+09:00")
    >>> print(f"{sun.zenith_deg:.0f} {sun.azimuth_deg:.0f} {sun.distance_au:.3f}")
    13 180 1.016
    """
    axes = Axes()
    given = axes.add("time", time, times(time))
    axes.limit(MOST_POINTS)
    config = _CALL.config(required(site), overrides)
    nadir_deg, azimuth_deg, distance_km = sun_at(config, given.values.ravel())
    found = {
        "zenith_deg": 180 - nadir_deg,
        "azimuth_deg": azimuth_deg,
        "distance_au": distance_km / AU_KM,
    }
    variables = {
        name: (given.dims, values.reshape(given.shape), attributes(name))
        for name, values in found.items()
    }
    return xr.Dataset(variables, axes.coords)
