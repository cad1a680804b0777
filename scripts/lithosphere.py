"""Triangulate LITHO1.0 and stack its layers."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.physics.earth.lithosphere import read_lithosphere

    job.write(read_lithosphere(**job.read()))
