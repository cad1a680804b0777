"""Trace a site's paths through the Earth models."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.chords import site_chords

    job.write(site_chords(**job.read()))
