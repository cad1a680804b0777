"""Trace a site's paths through the Earth models."""

from solarnu.dag.script import running

with running(globals()) as job:
    from solarnu.stages.chords import site_chords

    job.write(site_chords(**job.read()))
