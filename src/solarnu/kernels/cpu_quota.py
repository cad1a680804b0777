"""This module reads the CPU time that Linux's control groups (cgroups) allow this process.

A container that is started with `docker run --cpus 2` still sees every core of its host. Linux
pauses the container whenever it has used two cores' worth of time, so more threads do not help.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path, PurePosixPath

#: The file systems of cgroups version 1 and version 2. A machine may have both.
_V1, _V2 = "cgroup", "cgroup2"


def _lines(file: Path) -> list[str]:
    """A file that is missing, as all of these are on macOS, has no lines and sets no quota."""
    try:
        return file.read_text("utf-8", "surrogateescape").splitlines()
    except OSError:
        return []


def _own_groups(process: Path) -> dict[str, PurePosixPath]:
    """For each version of cgroups, the group that limits this process's CPU time."""
    groups = {}
    for line in _lines(process / "cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers:
            groups[_V2] = PurePosixPath(path)
        elif "cpu" in controllers.split(","):
            groups[_V1] = PurePosixPath(path)
    return groups


def _unescaped(path: str) -> str:
    """The table of mounts writes a space as \\040."""
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), path)


def _folders(process: Path) -> Iterator[Path]:
    """The folders of this process's group, and of each group above it that can be seen."""
    groups = _own_groups(process)
    for line in _lines(process / "mountinfo"):
        mount, _, file_system = (part.split() for part in line.partition(" - "))
        if not file_system or file_system[0] not in groups:
            continue
        if file_system[0] == _V1 and "cpu" not in file_system[-1].split(","):
            continue
        # A container often mounts its own group alone, and not the whole tree.
        mounted_group, mount_point = map(_unescaped, mount[3:5])
        own = groups[file_system[0]]
        if own.is_relative_to(mounted_group) and ".." not in own.parts:
            inside = own.relative_to(mounted_group)
            yield from (Path(mount_point, each) for each in (inside, *inside.parents))


def _quota_in(folder: Path) -> float | None:
    """Version 2 has the quota and its period in one file, and version 1 has a file for each."""
    names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
    words = [word for name in names for line in _lines(folder / name) for word in line.split()]
    if len(words) != 2 or not all(word.isdecimal() and int(word) for word in words):
        return None  # a group without a quota has "max" in version 2, and "-1" in version 1
    quota_us, period_us = map(int, words)
    return quota_us / period_us


@cache  # every call of a Model asks
def quota_cores(process: Path = Path("/proc/self")) -> float | None:
    """Return the tightest quota, in cores, of this process's group and those above it, or None."""
    return min(filter(None, map(_quota_in, _folders(process))), default=None)
