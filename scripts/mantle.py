"""Check and wrap the 3D mantle's grid."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.physics.earth.mantle import read_mantle

    job.write(read_mantle(**job.read()))
