"""Take the samples through one phase of the wave: all by a grid, or else a batch."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.wave import wave_samples

    job.write(wave_samples(**job.read()))
