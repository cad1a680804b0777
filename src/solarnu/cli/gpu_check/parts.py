"""The parts of the check. `check` runs this module once for each, and keeps what it prints.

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

#: A rehearsal times this share of the paper's chords and rings, at this many energies.
SMALL_SHARE, SMALL_ENERGIES = 0.001, 16


def doctors_checks(scratch: Path, is_small: bool) -> bool:
    return doctor.list_devices() and doctor.check_kernels()


def all_tests_passed(junit_file: Path) -> bool:
    """Print the count of each outcome. pytest itself is content with tests that were skipped."""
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
    on_cpu, on_gpu = (tables.make(scratch, backend, is_small) for backend in ("cpu", "gpu"))
    return tables.agree(on_gpu, on_cpu)


def workloads(scratch: Path, is_small: bool) -> bool:
    """The times have no limit, as GPUs differ widely. The part passes if both workloads finish."""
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
