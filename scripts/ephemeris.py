"""Compute the Sun's position, hour by hour."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.physics.geometry.ephemeris import sun_positions

    job.write(sun_positions(**job.read()))
