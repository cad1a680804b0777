"""Write a site's oscillated fluxes for MARLEY."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.io.formats.marley import marley_files
    from solarnu.pipeline.stages.flavour_fluxes import flavour_fluxes

    job.write_texts(marley_files(flavour_fluxes(**job.read()), job.made_by()))
