"""Write the report: one page that needs no other file."""

from solarnu.dag.script import running

with running(globals()) as job:
    from solarnu.figures.report.page import report_page
    from solarnu.files.atomic import write_text

    write_text(job.path(0), report_page(**job.read()))
