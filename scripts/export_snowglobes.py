"""Write a site's oscillated fluxes for SNOwGLoBES."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.io.formats.snowglobes import snowglobes_files
    from solarnu.pipeline.stages.flavour_fluxes import flavour_fluxes

    job.write_texts(snowglobes_files(flavour_fluxes(**job.read()), job.made_by()))
