# On a cluster, a short run's jobs go to the queue in groups. A local run has none.

from solarnu.plan import groups

#: Snakemake adds up what a group's members ask for, GPUs too, unless they cannot run at once.
#: So each takes the group's one turn.
TURN = "turn"
#: Members may differ in these, as the group takes the most.
SIZES = ("mem", "disk")


def placement(name: str) -> dict[str, Any]:
    """What the profile and the command line ask for a rule: its partition, its GPU and so on."""
    block = workflow.resource_settings._parsed_overwrite_resources.get(name, {})
    return {key: value.raw for key, value in block.items() if not key.startswith(SIZES)}


def form_group(group: str, names: list[str], options: Any) -> None:
    """Unless its rules must run in different places, or the user has grouped one of them.

    A user's time limit may be the partition's, so it is never added to another.
    """
    first = placement(names[0])
    if "runtime" in first or any(placement(name) != first for name in names):
        return
    if options.groups and options.groups.keys() & set(names):
        return
    for name in names:
        workflow.get_rule(name).group = group
        workflow.get_rule(name).resources[TURN] = 1
    options.group_components = {group: groups.MOST_IN_GROUP, **(options.group_components or {})}


def form_groups() -> None:
    command = snakemakes_command()
    executor = command.get("executor_plugin")
    if executor is None or executor.common_settings.local_exec:
        return
    workflow.register_resource(TURN, 1)
    workflow.resource_scopes[TURN] = "local"  # to each submission
    for group, names in or_exit(groups.groups, settings).items():
        form_group(group, names, command["args"])


if workflow.is_main_process:
    form_groups()
