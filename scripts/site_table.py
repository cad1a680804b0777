"""Write the site table as netCDF, CSV, Markdown and LaTeX."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.io.files import export
    from solarnu.io.files.atomic import write_text
    from solarnu.io.files.latex_table import site_latex
    from solarnu.pipeline.dag.execution import warnings_of
    from solarnu.pipeline.stages.tables import site_table

    table = job.write(site_table(**job.read()))
    write_text(job.path("csv"), export.site_csv(table))
    write_text(job.path("md"), export.site_markdown(table, warnings_of(table)))
    write_text(job.path("tex"), site_latex(table))
