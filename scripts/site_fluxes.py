"""Match the Sun to the Earth: a site's fluxes, asymmetries and bands."""

from solarnu.dag.script import running

with running(globals()) as job:
    from solarnu.stages.summary import site_summary

    job.write(site_summary(**job.read()))
