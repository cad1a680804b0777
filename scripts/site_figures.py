"""Draw one site's figures."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.figures.site import site_figures
    from solarnu.pipeline.figures.style import save

    for name, figure in site_figures(**job.read()).items():
        save(figure, job.path(name), job.path(f"{name}_pdf"))
