"""Take a batch of samples along a site's chords."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.ensemble import sample_shifts

    job.write(sample_shifts(**job.read()))
