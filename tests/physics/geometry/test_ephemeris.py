import numpy as np
import pytest
from helpers import small

import solarnu
from solarnu import InputError
from solarnu.io.tables.times import parse_time
from solarnu.physics.geometry.ephemeris import sun_positions
from solarnu.physics.geometry.place import Place
from solarnu.physics.geometry.track import tracks
from solarnu.pipeline.validation.geometry import de421, differences, our_sun_km, skyfield_sun_km

CJPL = Place(28.15323, 101.7114, 1600)


def seconds(*dates):
    return [int(parse_time(date).timestamp()) for date in dates]


YEAR = seconds("2025-12-31", "2026-12-31")


@pytest.fixture(scope="module")
def jpl():
    return sun_positions(*YEAR, False, de421())


@pytest.mark.parametrize("place", [CJPL, Place(-37.07, 142.81, -795), Place(90, 0), Place(0, 180)])
def test_against_skyfield(jpl, place):
    time_s = np.linspace(*YEAR, 1500).astype(int)
    gap = differences(our_sun_km(jpl, place, time_s), skyfield_sun_km(place, time_s))
    assert gap["distance"].max() < 0.1
    assert gap["direction"].max() < 2


def test_across_a_leap_second():
    ends_s = seconds("2016-12-31 20:00", "2017-01-01 04:00")
    time_s = np.arange(*ends_s, 60)
    ours = our_sun_km(sun_positions(*ends_s, False, de421()), CJPL, time_s)
    assert differences(ours, skyfield_sun_km(CJPL, time_s))["direction"].max() < 2


def test_erfa_and_meeus_are_near_the_jpl_kernel(jpl):
    time_s = np.linspace(*YEAR, 500).astype(int)
    for meeus, limit_km, limit_arcsec in ((False, 15, 0.1), (True, 15_000, 60)):
        gap = differences(
            *(our_sun_km(each, CJPL, time_s) for each in (sun_positions(*YEAR, meeus), jpl))
        )
        assert gap["distance"].max() < limit_km
        assert gap["direction"].max() < limit_arcsec


def test_the_number_of_night_minutes(jpl):
    assert sum(t.is_night.sum() for t in tracks(jpl, CJPL, range(*YEAR, 60))) == pytest.approx(
        262_167, abs=15
    )


def test_meeus_hardly_moves_the_asymmetry():
    settings = small(
        period={"step_s": 60},
        compression={"paths": 10_000},
        energy_points=128,
        earth={"cross_checks": False},
    )
    rough, precise = (
        solarnu.predict("CJPL", ephemeris=name, **settings) for name in ("meeus", "erfa")
    )
    assert 0 < abs(rough["adn_flux_pct"] - precise["adn_flux_pct"]).item() < 0.003


def test_the_future_works_with_a_warning(caplog):
    assert np.isfinite(sun_positions(*seconds("2060-01-01", "2060-01-03"), False)["sun_km"]).all()
    assert "IERS table" in caplog.text


def test_a_kernel_that_does_not_serve_is_refused(write):
    for kernel in (de421(), write("no kernel", "a.bsp")):
        with pytest.raises(InputError, match=r"ephemeris: .*bsp"):
            sun_positions(*seconds("2080-01-01", "2080-01-02"), False, kernel)
