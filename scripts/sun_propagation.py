"""Propagate the best fits to the solar surface."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.sun import sun_best_fit

    job.write(sun_best_fit(**job.read()))
