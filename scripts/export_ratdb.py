"""Write a site's oscillated fluxes for RAT-PAC."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.io.formats.ratdb import ratdb_files
    from solarnu.pipeline.stages.flavour_fluxes import flavour_fluxes

    job.write_texts(ratdb_files(flavour_fluxes(**job.read()), job.made_by()))
