# The settings, and all else that must be known before the rules are defined.

from solarnu.pipeline.adapter.workflow import Workflow
from solarnu.pipeline.running import placement, software
from solarnu.pipeline.running.settings import settings_of_run
from solarnu.pipeline.running.stopping import exit_on_input_error

with exit_on_input_error():
    adapter = Workflow(workflow)
    settings = settings_of_run(adapter, config)
    RULES_WITH_GPU = placement.settle_resources(adapter, settings)
    if IMAGE := software.image(adapter):
        software.open_container(adapter, settings, uses_gpu=bool(RULES_WITH_GPU))


container: str(IMAGE) if IMAGE else None


# For Snakemake's report and its scripts, which cannot take all that its reader makes of a file.
# This is a new dictionary, as a module's config may belong to the workflow that uses ours.
config = settings.model_dump(mode="json", exclude_unset=True)
