"""Write the event rates as netCDF and CSV."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.io.files import export
    from solarnu.io.files.atomic import write_text
    from solarnu.pipeline.stages.tables import rate_table

    table = job.write(rate_table(**job.read()))
    write_text(job.path("csv"), export.rate_csv(table))
