"""Follow the Sun over a site, and compress its track."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.paths import site_paths

    job.write(site_paths(**job.read()))
