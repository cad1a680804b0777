"""Propagate the best fit along a site's chords."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.earth import earth_best_fit

    job.write(earth_best_fit(**job.read()))
