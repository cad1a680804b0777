"""A step as a Snakemake job: its inputs come from files, and its results go to files."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import xarray as xr

from solarnu.constants import HALVES
from solarnu.dag.execution import Execution, executing, versions
from solarnu.dag.gpu_request import asks_for_gpu
from solarnu.dag.step import Call, flattened
from solarnu.errors import InputError
from solarnu.files import netcdf
from solarnu.files.home import secure_cupy_cache
from solarnu.kernels.compiler import load_compiler
from solarnu.version import VERSION

#: Modules that a stored `Model` needs say `import scipy`, which loads these on first use.
_LAZY_SCIPY = ("scipy.ndimage", "scipy.sparse", "scipy.special")


@dataclass(frozen=True)
class Job:
    execution: Execution
    outputs: Any

    def read(self) -> dict[str, Any]:
        """The stage's arguments: the rule's inputs by name, and the step's settings."""
        return self.execution.arguments

    def path(self, output: str | int) -> Path:
        return Path(self.outputs[output])

    def write(self, result: xr.Dataset) -> xr.Dataset:
        """Write the first output, and return the result as it was written."""
        stamped = self.execution.stamped(result)
        netcdf.write(stamped, self.path(0))
        return stamped


def _read(file: str) -> xr.Dataset | Path:
    """A result is loaded. A figure stays a file."""
    return netcdf.read(Path(file)) if file.endswith(".nc") else Path(file)


def _refuse_older(inputs: list[Any]) -> None:
    """Only `--touch` lets an older release's result reach a job, which may need more of it."""
    for each in inputs:
        if isinstance(each, xr.Dataset) and each.attrs["source"] != f"solarnu {VERSION}":
            raise InputError(
                f"'{each.attrs['title']}' was made by {each.attrs['source']}, and lacks something "
                "that this job needs. --touch cannot vouch for it: run again with --forceall."
            ) from None


@contextmanager
def opened(snakemake: Any, call: Call, label: str) -> Iterator[Job]:
    secure_cupy_cache()
    given = dict(snakemake.input.items())
    paths = {name: Path(given.pop(name)) for name in call.files}
    files = {name: paths[name] if isinstance(f, str) else f for name, f in call.files.items()}
    inputs = {
        name: _read(each) if isinstance(each, str) else list(map(_read, each))
        for name, each in given.items()
        if each
    }
    gpu_expected = asks_for_gpu(dict(snakemake.resources.items()))
    with executing(call, label, files, inputs, snakemake.threads, gpu_expected) as execution:
        try:
            yield Job(execution, snakemake.output)
        except KeyError:
            _refuse_older(flattened(inputs))
            raise


def _try_a_file() -> None:
    with tempfile.TemporaryDirectory() as folder:
        netcdf.write(
            xr.Dataset({"x": ("half", [0, 1])}, {"half": list(HALVES)}), Path(folder, "x.nc")
        )
        netcdf.read(Path(folder, "x.nc"))


def warm_up() -> None:
    """Load what jobs share, but never start CUDA."""
    secure_cupy_cache()
    for each in ("solarnu.dag.script", *_LAZY_SCIPY):
        import_module(each)
    versions()
    _try_a_file()  # xarray and HDF5 put off much until their first file
    load_compiler()
