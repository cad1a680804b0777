"""This module knows where jobs run: in Snakemake's Python, a conda environment or a container."""

import os
import shutil
import subprocess
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

from solarnu import bundle
from solarnu.core.errors import InputError
from solarnu.pipeline.adapter.jobs import ScheduledJob
from solarnu.pipeline.adapter.workflow import Workflow
from solarnu.pipeline.config import folders
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.config.user_files import user_files

IMAGE_VARIABLE, USUAL_IMAGE = "SOLARNU_IMAGE", "solarnu.sif"
_HAS_CUPY = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('cupy'))"


def image(workflow: Workflow) -> Path | None:
    """Return the container's image under `--sdm apptainer`, and otherwise None."""
    if not workflow.uses_apptainer:
        return None
    if workflow.uses_conda:
        raise InputError("The container needs no conda. Give --sdm either conda or apptainer.")
    path = folders.starting_points()[-1] / os.environ.get(IMAGE_VARIABLE, USUAL_IMAGE)
    if not path.exists():
        raise InputError(
            f"--sdm apptainer needs the image {path}. Build it in solarnu's checkout with "
            f"`apptainer build {USUAL_IMAGE} envs/solarnu.def`, or give its path in "
            f"{IMAGE_VARIABLE}."
        )
    if any(letter.isspace() or letter in "'\"" for letter in str(path)):
        raise InputError(
            f"Snakemake cannot use the image {path}, whose path holds a space or a quote. Move it, "
            f"and set {IMAGE_VARIABLE} to its new path."
        )
    return path


def open_container(workflow: Workflow, settings: Config, uses_gpu: bool) -> None:
    """Let the container see the GPUs, and the tables that lie outside the run's folder."""
    tables = [file.path.absolute() for _, file, _ in user_files(settings)]
    tables += [path.resolve() for path in tables]
    shown = {bundle.ROOT / "config", *(Path(os.path.normpath(path.parent)) for path in tables)}
    if data := os.environ.get("SOLARNU_DATA"):
        shown.add(Path(data).absolute())
    if Path("results").is_symlink():
        shown.add(Path("results").resolve())
    options = ["--nv"] if uses_gpu else []
    for folder in sorted(filter(Path.is_dir, shown)):
        options += ["--bind", str(folder)]
    workflow.add_apptainer_options(options)


def has_gpu_driver() -> bool:
    """Return whether this machine seems to have NVIDIA's driver, without loading it."""
    return bool(shutil.which("nvidia-smi")) or Path("/dev/nvidiactl").exists()


def why_no_cupy(workflow: Workflow) -> str | None:
    """Return the fix if the jobs' Python lacks CuPy. This works on a node without a GPU."""
    if container := image(workflow):
        apptainer = shutil.which("apptainer") or shutil.which("singularity")
        if not apptainer:
            raise InputError("--sdm apptainer needs the program apptainer. Put it on your PATH.")
        command = [apptainer, "exec", str(container), "python", "-c", _HAS_CUPY]
        if subprocess.run(command, capture_output=True).returncode:
            return f"{container.name} has no CuPy. Build it with `--build-arg extra=cuda12`."
    elif not workflow.uses_conda and not find_spec("cupy"):  # envs/gpu.yaml brings its own
        return (
            "CuPy is not installed. Install it with `make .venv/has-cuda12` in the checkout, or "
            "with `pip install 'cupy-cuda12x[ctk]'`."
        )
    return None


def expected_of(job: ScheduledJob, workflow: Workflow) -> dict[str, str]:
    """Return the software that the job would record now, as far as that can be known.

    The packages of a container are not looked up, nor those of a conda environment yet to be built.
    """
    assert job.order
    software = {"script": job.order.script_digest}
    for package in () if workflow.uses_apptainer else job.order.data_packages:
        if workflow.uses_conda:
            site_packages = job.conda_folder().glob("lib/python*/site-packages")
            installed = distributions(name=package, path=list(map(str, site_packages)))
        else:
            installed = distributions(name=package)
        if first := next(iter(installed), None):
            software[package] = first.version
    return software
