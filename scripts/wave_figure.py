"""Draw one period of the wave."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.figures.style import save
    from solarnu.pipeline.figures.wave import wave_figure

    save(wave_figure(**job.read()), job.path("png"), job.path("pdf"))
