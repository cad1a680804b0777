"""Plot the studies, and list what each found."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.io.files.atomic import write_text
    from solarnu.pipeline.figures.style import save
    from solarnu.pipeline.validation.report import plot, summary

    studies = job.read()
    for name, result in studies.items():
        save(plot(result), job.path(name), job.path(f"{name}_pdf"))
    write_text(job.path("md"), summary(**studies))
