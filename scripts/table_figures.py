"""Draw the figures across sites."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.figures.across import table_figures
    from solarnu.pipeline.figures.style import save

    for name, figure in table_figures(**job.read()).items():
        save(figure, job.path(name), job.path(f"{name}_pdf"))
