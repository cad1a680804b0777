"""Propagate the best fits through one phase of the wave."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.wave import wave_best_fit

    job.write(wave_best_fit(**job.read()))
