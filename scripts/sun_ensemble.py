"""Propagate a batch of samples to the solar surface."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.sun import sun_ensemble

    job.write(sun_ensemble(**job.read()))
