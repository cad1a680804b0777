"""Average a batch of samples over the wave's period."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.wave import mean_of_samples

    job.write(mean_of_samples(**job.read()))
