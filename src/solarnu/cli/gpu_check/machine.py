"""This module describes the machine and the software for a report. None of it starts CUDA."""

import platform
import subprocess
import time
from importlib import metadata

from solarnu import bundle
from solarnu.core.version import VERSION

#: The starts of the names of those packages that could change a result.
_PACKAGES = ("cupy", "nvidia-cuda-", "numba", "numpy", "scipy", "snakemake ")
_TIMEOUT_S = 20


def _output_of(*command: str) -> str | None:
    """Return what a program prints, or None if it is missing, fails or hangs."""
    try:
        output = subprocess.check_output(
            command, stderr=subprocess.DEVNULL, text=True, errors="replace", timeout=_TIMEOUT_S
        )
    except (OSError, subprocess.SubprocessError):
        return None
    return output.strip()


def _commit() -> str:
    git = "git", "--no-optional-locks", "-C", str(bundle.ROOT)
    # Without this test, git would name the commit of any repository above an installed package.
    commit = (bundle.ROOT / ".git").exists() and _output_of(*git, "rev-parse", "HEAD")
    if not commit:
        return "unknown, as this is no git checkout or git is missing"
    edited = _output_of(*git, "diff", "--name-only", "HEAD")
    return f"{commit}, with edits to {', '.join(edited.splitlines())}" if edited else commit


def _packages() -> str:
    installed = {f"{each.name} {each.version}".lower() for each in metadata.distributions()}
    return ", ".join(sorted(each for each in installed if each.startswith(_PACKAGES))) or "none"


def describe() -> dict[str, str]:
    """Return the facts at the head of a report. They name neither the host nor the user."""
    query = "--query-gpu=driver_version,name,compute_mode,mig.mode.current"
    gpus = _output_of("nvidia-smi", query, "--format=csv")
    return {
        "Date": time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime()),
        "solarnu": VERSION,
        "Commit": _commit(),
        "System": platform.platform(),
        "Python": platform.python_version(),
        "Packages": _packages(),
        "Driver": gpus or "unknown, as nvidia-smi gave no answer",
    }
