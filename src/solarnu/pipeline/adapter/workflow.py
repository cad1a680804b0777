"""This module reads what the user has asked of Snakemake, and sets the rules' resources."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from solarnu.pipeline.adapter.command_line import running_command
from solarnu.pipeline.adapter.internals import (
    all_read_internals,
    find,
    reads_internals,
    set_existing,
)

#: The resources that a profile or the command line gives one rule, as Snakemake's own objects.
Block = dict[str, Any]


@reads_internals
def as_written(block: Mapping[str, Any]) -> dict[str, Any]:
    """Return a block's values as the user wrote them."""
    return {key: value.raw for key, value in block.items()}


def is_ours(rule: Any) -> bool:
    """Return whether a rule is ours. A workflow that uses ours may add rules, and rename ours."""
    return bool({"solarnu_order", "solarnu_file"} & set(rule.params.keys()))


def _entries(profile: Mapping[str, Any], option: str) -> list[str]:
    """Return the entries of a profile's option. A single one may have no list around it."""
    given = profile.get(option, [])
    return [given] if isinstance(given, str) else list(given)


@all_read_internals
class Workflow:
    """Wraps Snakemake's workflow while that is being read and run.

    Rules go by our own names here, whatever a `use rule … as` statement has made of them.
    """

    def __init__(self, workflow: Any) -> None:
        self.inner = workflow
        self._modifier = workflow.modifier
        self.command = running_command()
        #: False in the Snakemake that runs inside a cluster's job.
        self.is_main_process: bool = workflow.is_main_process
        self.is_module: bool = not workflow.modifier.is_main_snakefile()
        #: Whether a `module` statement has given us a `config:` block.
        self.has_module_config: bool = workflow.modifier.skip_configfile
        #: Where the user typed the command, and the --directory if there is one.
        self.started_in = Path(workflow.rundir)
        self.directory: Path | None = workflow.overwrite_workdir
        self.config_files: list[Path] = list(workflow.overwrite_configfiles)
        self.config_overrides: Mapping[str, Any] = workflow.config_settings.config
        self.storage_plugin: str | None = workflow.storage_settings.default_storage_provider
        self.submits_jobs = bool(self.command and self.command.submits_jobs())
        self.is_on_cluster = self.submits_jobs or not self.is_main_process
        self.deletes_all_output = bool(self.command and self.command.options.delete_all_output)
        self.keeps_going = bool(self.command and self.command.options.keep_going)
        methods = {method.name for method in workflow.deployment_settings.deployment_method}
        kinds = find("snakemake.settings.types:DeploymentMethod")
        self.uses_conda = kinds.CONDA.name in methods
        self.uses_apptainer = kinds.APPTAINER.name in methods

    def moves(self, path: str) -> bool:
        """Return whether a module's `prefix` or `replace_prefix` gives this file another path."""
        return str(self._modifier.path_modifier.replace_prefix(path)) != path

    def pass_on(self, variable: str) -> None:
        """Give jobs this environment variable, as not every scheduler does so unasked."""
        self.inner.register_envvars(variable)

    def use_cores_by_default(self, cores: int) -> None:
        """Let the run use that many cores, unless the user has given a number."""
        if self.inner.resource_settings.cores is None:
            self.inner.resource_settings.cores = cores

    def add_apptainer_options(self, words: list[str]) -> None:
        """Add these words to the command that starts each job's container."""
        settings = self.inner.deployment_settings
        if shlex.join(words) not in settings.apptainer_args:  # a cluster's job inherits them
            settings.apptainer_args = f"{settings.apptainer_args} {shlex.join(words)}"

    def full_name(self, rule: str) -> str | None:
        """Return the name of one of our rules in this run, or None if the user has left it out."""
        if self._modifier.avail_rulename(rule) is None:
            return None
        return str(self._modifier.modify_rulename(rule))

    def _profiles(self) -> list[dict[str, Any]]:
        return self.command.profiles(self.started_in) if self.command else []

    def resource_layers(self) -> list[dict[str, Block]]:
        """Return the `set-resources` of each profile and then those in force, by rule."""
        parse = find("snakemake.cli:parse_set_resources")
        layers = [parse(_entries(profile, "set-resources")) for profile in self._profiles()]
        layers.append(self.inner.resource_settings._parsed_overwrite_resources)
        return [{rule: dict(block.items()) for rule, block in layer.items()} for layer in layers]

    def set_resources(self, full_name: str, block: Block) -> None:
        """Replace a rule's resources. Call this before the rule is defined, when it takes them."""
        in_force = self.inner.resource_settings._parsed_overwrite_resources
        in_force[full_name] = find("snakemake.resources:Resources")(block)

    def merge_default_resources(self) -> Block:
        """Put the profiles' default resources under the command line's, and return them all."""
        defaults = self.inner.resource_settings._parsed_default_resources
        parse = find("snakemake.resources:Resources.parse")
        for profile in reversed(self._profiles()):
            own = parse(_entries(profile, "default-resources"), allow_expressions=True)
            for key, value in own.items():
                defaults.setdefault(key, value)
        return dict(defaults.items())

    def remove_resources(self, keys: frozenset[str], except_from: list[str]) -> None:
        """Take these resources from all of our rules but the named ones, once they are defined."""
        spared = {self.full_name(rule) for rule in except_from}
        for rule in self.inner.rules:
            if is_ours(rule) and rule.name not in spared and self._defines(rule):
                others = {key: value for key, value in rule.resources.items() if key not in keys}
                rule.resources = find("snakemake.resources:Resources")(others)

    def _defines(self, rule: Any) -> bool:
        """Return whether this reading defined the rule. Each `use rule` reads the workflow anew."""
        return rule.module_globals is self._modifier.globals

    def is_grouped_by_user(self, full_name: str) -> bool:
        """Return whether the user has put this rule in a group, by --groups."""
        return bool(self.command and full_name in (self.command.options.groups or ()))

    def form_group(self, group: str, full_names: list[str], most_jobs: int) -> None:
        """Submit the jobs of these rules together, to run one after another.

        Snakemake adds up what a group's members ask for, GPUs too, unless they cannot run at once.
        So each member takes a resource of which a submission has only one.
        """
        assert self.command
        turn = "turn"
        self.inner.register_resource(turn, 1)
        self.inner.resource_scopes[turn] = "local"
        for name in full_names:
            rule = self.inner.get_rule(name)
            set_existing(rule, "group", group)
            rule.resources[turn] = 1
        options = self.command.options
        options.group_components = {group: most_jobs, **(options.group_components or {})}

    def output_patterns(self) -> list[str]:
        """Return the outputs of our steps, with their wildcards in braces."""
        steps = [rule for rule in self.inner.rules if rule.params.get("solarnu_order")]
        return [str(output) for rule in steps for output in rule.output]

    def script_of(self, name: str) -> bytes:
        """Return the source of a rule's script, which may lie in a remote repository.

        This puts the script in Snakemake's cache, so the run uses this version even after an edit.
        """
        rule = self.inner.get_rule(self.full_name(name))
        source_file = find("snakemake.sourcecache:infer_source_file")(rule.script, rule.basedir)
        with self.inner.sourcecache.open(source_file, "rb") as file:
            return bytes(file.read())

    # Snakemake knows the rest only once it has read the workflow.

    def targets(self) -> set[str]:
        """Return the rules and files that the user has named, which may be none."""
        return set(self.inner.dag_settings.targets)

    def goes_by_file_times(self) -> bool:
        """Return whether `--rerun-triggers` tells the run to pass over a changed config or code."""
        params = find("snakemake.settings.enums:RerunTrigger.PARAMS")
        return params not in self.inner.rerun_triggers

    def is_dry_run(self) -> bool:
        """Return whether the run only says what it would do."""
        return bool(self.inner.output_settings.dryrun or self.inner.dryrun)

    def runs_hooks(self) -> bool:
        """Return False if the user has given --no-hooks."""
        return not self.inner.execution_settings.no_hooks

    def will_change_results(self) -> bool:
        """Return False for a dry run, and for options such as --summary that only ask."""
        return self.inner.executor_plugin is not None and not self.inner.dryrun

    def only_touches(self) -> bool:
        """Return whether the user has given --touch, which marks results as up to date."""
        return bool(self.inner.touch)

    def latency_s(self) -> float:
        """Return how long a file that one machine has written may take to appear on another."""
        settings = self.inner.execution_settings
        return settings.latency_wait if settings and self.is_on_cluster else 0

    def limits(self) -> tuple[int, int]:
        """Return the cores of this machine that jobs may use, and the most jobs on a cluster."""
        settings = self.inner.resource_settings
        cores = settings.local_cores if self.submits_jobs else settings.cores
        return cores or 1, settings.nodes or 1
