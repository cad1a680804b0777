"""Compute a site's values on the grid of the report's explorer."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.explorer import explorer_values

    job.write(explorer_values(**job.read()))
