"""These are the parts of the check. `check` runs this module once for each, and keeps its output.

A part gets an empty folder for its files, and returns whether it has passed.
"""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from solarnu import bundle
from solarnu.cli import doctor
from solarnu.cli.gpu_check import tables
from solarnu.core.errors import InputError

#: With --small, the check times this share of the paper's chords and rings, at this many energies.
SMALL_SHARE, SMALL_ENERGIES = 0.001, 16


def doctors_checks(scratch: Path, is_small: bool) -> bool:
    """Return whether the GPU is usable, and each of its kernels agrees with its CPU twin."""
    return doctor.list_devices() and doctor.check_kernels()


def all_tests_passed(junit_file: Path) -> bool:
    """Print the count of each outcome. Return False even for a skipped test, unlike pytest."""
    counts: Counter[str] = Counter()
    for test in ElementTree.parse(junit_file).iter("testcase"):
        outcomes = [each.tag for each in test if each.tag in ("failure", "error", "skipped")]
        counts[outcomes[0] if outcomes else "passed"] += 1
    failed = counts["failure"] + counts["error"]
    print(f"{counts['passed']} GPU tests passed, {failed} failed and {counts['skipped']} skipped.")
    if counts["skipped"]:
        print("A skipped test has checked nothing, so this part fails.")
    return set(counts) == {"passed"}


def gpu_tests(scratch: Path, is_small: bool) -> bool:
    """Run the tests that need a GPU, and return whether all of them passed."""
    tests, junit_file = "tests/kernels/test_on_a_device.py", scratch / "junit.xml"
    if not (bundle.ROOT / tests).exists():
        raise InputError("The tests are not installed. Run `make gpu-check` in a git checkout.")
    command = [sys.executable, "-m", "pytest", tests, "--quiet", "--tb=short", "--color=no"]
    command += ["-m", "gpu and not slow" if is_small else "gpu", "-p", "no:cacheprovider"]
    command += [f"--junitxml={junit_file}", f"--basetemp={scratch / 'pytest'}"]
    environment = os.environ | {"HYPOTHESIS_STORAGE_DIRECTORY": str(scratch / "hypothesis")}
    status = subprocess.run(command, cwd=bundle.ROOT, env=environment).returncode
    if not junit_file.exists():
        print(f"pytest ended with the status {status}, and gave no results.")
        return False
    return all_tests_passed(junit_file) and status == 0


def default_table(scratch: Path, is_small: bool) -> bool:
    """Make the default table on the CPU and on the GPU, and return whether the two agree."""
    on_cpu, on_gpu = (tables.make(scratch, backend, is_small) for backend in ("cpu", "gpu"))
    return tables.agree(on_gpu, on_cpu)


def workloads(scratch: Path, is_small: bool) -> bool:
    """Time the paper's two workloads. GPUs differ widely, so the part passes if both finish."""
    if is_small:
        doctor.time_workloads("gpu", SMALL_SHARE, SMALL_ENERGIES)
    else:
        doctor.time_workloads("gpu", 1, doctor.ENERGIES)
    return True


if __name__ == "__main__":
    part, folder, size = sys.argv[1:]
    try:
        sys.exit(0 if globals()[part](Path(folder), size == "small") else 1)
    except InputError as error:
        sys.exit(f"Error: {error}")
