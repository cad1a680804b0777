# Around the jobs: what a run does and says at its start and end.

from snakemake.script import PythonScript

from solarnu.commands.afterword import other_warnings
from solarnu.dag import records, warm
from solarnu.files.home import secure_caches
from solarnu.kernels import backend


include: "records.smk"
include: "forecast.smk"


if workflow.resource_settings.cores is None:
    workflow.resource_settings.cores = backend.available_cores()


def start_local_run() -> int:
    """Returns the number of GPUs that it uses."""
    warm.start()
    quoting.wrap(PythonScript, "execute_script", warm.for_script)
    earths = sum(job.rule.name == "earth" for job in workflow.dag.needrun_jobs())
    would_wait = earths > 1 and workflow.resource_settings.cores > 1
    if would_wait and settings.backend != "gpu" and not workflow.touch:
        warm.rehearse(samples.rehearsal(settings).order)
    return share_gpus()


onstart:
    or_exit(secure_caches, workflow.non_local_exec)
    gpus = 0 if workflow.non_local_exec else start_local_run()
    keep_copies()
    announce_time(gpus)


onsuccess:
    # A cluster run's warnings are otherwise only in the logs.
    if workflow.non_local_exec:
        targets = workflow.dag_settings.targets
        if set(targets) <= {"all"}:
            sys.stdout.buffer.write(Path(rules.site_table.output.md).read_bytes())
        sys.stdout.buffer.write(other_warnings(settings, targets, records.RESULTS).encode())
    close_records()


onerror:
    print_notices()  # again, as the jobs' output has buried them
