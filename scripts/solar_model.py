"""Read the Sun's electron density, and where it makes one source's neutrinos."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.readers.sun.models import solar_model

    job.write(solar_model(**job.read()))
