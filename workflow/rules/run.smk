# What a run does around its jobs. This comes after all rules.

from solarnu.pipeline.adapter import hooks
from solarnu.pipeline.running.around_jobs import Run
from solarnu.kernels.backend import available_cores

with exit_on_input_error():
    adapter.use_cores_by_default(available_cores())
    placement.place_on_cluster(adapter, settings, RULES_WITH_GPU)
    hooks.install(Run(adapter, settings))
