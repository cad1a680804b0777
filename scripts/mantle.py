"""Check and wrap the 3D mantle's grid."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.readers.earth.mantle_grid import read_mantle

    job.write(read_mantle(**job.read()))
