"""Write the report: one page that needs no other file."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.io.files.atomic import write_text
    from solarnu.pipeline.figures.report.page import report_page

    write_text(job.path(0), report_page(**job.read()))
