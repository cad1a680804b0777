"""The Sun's position, hour by hour."""

from solarnu.dag.script import running

with running(globals()) as job:
    from solarnu.geometry.ephemeris import sun_positions

    job.write(sun_positions(**job.read()))
