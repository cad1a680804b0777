"""A site's flux against time and against the Sun's position."""

from solarnu.dag.script import running

with running(globals()) as job:
    from solarnu.stages.timeseries import timeseries

    job.write(timeseries(**job.read()))
