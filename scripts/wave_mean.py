"""Average the best fits over the wave's period."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.wave import mean_of_best_fit

    job.write(mean_of_best_fit(**job.read()))
