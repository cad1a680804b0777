"""Draw the fit's contours and profiles."""

from solarnu.dag.script import running

with running(globals()) as job:
    from solarnu.figures.fit import fit_figure
    from solarnu.figures.style import save

    save(fit_figure(**job.read()), job.path(0))
