"""Profile the fit at a batch of points of new physics."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.fit import scan_batch

    job.write(scan_batch(**job.read()))
