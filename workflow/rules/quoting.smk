# So that paths and --config values may hold spaces and quotes, in a cluster's jobs too.

from snakemake.deployment.conda import Conda
from snakemake.script import ScriptBase
from snakemake_interface_executor_plugins import utils as command_line
from snakemake_interface_executor_plugins.executors.real import RealExecutor

from solarnu.dag import quoting

quoting.wrap(ScriptBase, "_execute_cmd", quoting.for_script)
quoting.wrap(Conda, "shellcmd", quoting.for_conda)
quoting.wrap(command_line, "format_cli_value", quoting.for_value)
quoting.wrap(RealExecutor, "format_job_exec", quoting.for_job)
