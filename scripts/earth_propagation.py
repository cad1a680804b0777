"""Propagate the best fit along a site's chords."""

from solarnu.dag.script import running

with running(globals()) as job:
    from solarnu.stages.earth import earth_best_fit

    job.write(earth_best_fit(**job.read()))
