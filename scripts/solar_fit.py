"""Fit the oscillation parameters to published data, your own, and forecasts."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.io.files.atomic import write_text
    from solarnu.io.files.fit_table import fit_csv
    from solarnu.pipeline.stages.fit import solar_fit

    fit = job.write(solar_fit(**job.read()))
    write_text(job.path("csv"), fit_csv(fit))
