"""Draw the scan of new physics."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.figures.scan import scan_figure
    from solarnu.pipeline.figures.style import save

    save(scan_figure(**job.read()), job.path("png"), job.path("pdf"))
