"""The Sun's electron density, and one source's production."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.readers.sun.models import solar_model

    job.write(solar_model(**job.read()))
