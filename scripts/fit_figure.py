"""Draw the fit's contours, and its data."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.figures.fit import fit_figures
    from solarnu.pipeline.figures.style import save

    for name, figure in fit_figures(**job.read()).items():
        save(figure, job.path(name), job.path(f"{name}_pdf"))
