"""Match the Sun to the Earth: a site's fluxes, asymmetries and bands."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.summary import site_summary

    job.write(site_summary(**job.read()))
