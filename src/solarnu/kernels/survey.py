"""Which GPUs the jobs of a local run can use. Child processes look, so the caller holds none."""

import json
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

#: Enough to load CuPy from a slow file system, and to compile a kernel.
TIMEOUT_S = 300
#: Snakemake lends a job its own import path in the same way.
_CHILD = "import sys; sys.path += sys.argv[1:]; from solarnu.kernels import survey; survey.report()"


class Survey(NamedTuple):
    """A GPU goes by its name in CUDA_VISIBLE_DEVICES: a number or a UUID."""

    usable: list[str]
    #: Those that are there but run no kernel, each with the reason.
    left_out: dict[str, str]
    #: The reason, if none is usable.
    why_none: str | None


class _Finding(NamedTuple):
    gpus: int
    why_first_is_unusable: str | None


def report() -> None:
    """The child's part."""
    from solarnu.errors import InputError
    from solarnu.kernels.cuda import device

    try:
        print(json.dumps(_Finding(device.count(), device.why_unusable())))
    except InputError as error:
        sys.exit(str(error))


def _look(python: Sequence[str], only: str | None = None) -> _Finding:
    environment = dict(os.environ)
    if only is not None:
        environment["CUDA_VISIBLE_DEVICES"] = only
    command = [*python, "-P", "-c", _CHILD, *sys.path]
    try:
        done = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=TIMEOUT_S
        )
    except subprocess.TimeoutExpired:
        return _Finding(1, f"CUDA gave no answer in {TIMEOUT_S} s. See nvidia-smi.")
    if done.returncode:
        # There may well be a GPU, so this must not pass for a machine that has none.
        cause = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
        return _Finding(1, f"the search for GPUs failed ({cause}). See `solarnu doctor`.")
    return _Finding(*json.loads(done.stdout.splitlines()[-1]))


def _names(count: int) -> list[str]:
    """CUDA shows the devices that the user lists, in order, up to the first that it lacks."""
    listed = os.environ.get("CUDA_VISIBLE_DEVICES")
    if listed is None:
        return [str(index) for index in range(count)]
    return [name.strip() for name in listed.split(",")][:count]


def survey(python: Sequence[str]) -> Survey:
    """Try a kernel on each GPU. `python` is the command that starts a job's interpreter."""
    first = _look(python)
    names = _names(first.gpus)
    with ThreadPoolExecutor() as pool:
        others = list(pool.map(lambda name: _look(python, name), names[1:]))
    usable, left_out = [], {}
    for name, finding in zip(names, [first, *others], strict=False):
        if finding.why_first_is_unusable:
            left_out[name] = finding.why_first_is_unusable
        else:
            usable.append(name)
    return Survey(usable, left_out, None if usable else first.why_first_is_unusable)
