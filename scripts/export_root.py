"""Write a site's map of P_ee as a ROOT file."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.io.formats.root import write_map
    from solarnu.pipeline.stages.survival_map import survival_map

    write_map(survival_map(**job.read()), job.made_by(), job.path(0))
