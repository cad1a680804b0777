"""Compute a site's flux against time and against the Sun's position."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.timeseries import timeseries

    job.write(timeseries(**job.read()))
