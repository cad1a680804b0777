"""Draw the oscillation parameters and the spectral shapes."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.uncertainty.sampling import draw_samples

    job.write(draw_samples(**job.read()))
