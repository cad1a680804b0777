"""Read the user's own 1D Earth."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.readers.earth.radial import read_radial_model

    job.write(read_radial_model(**job.read()))
