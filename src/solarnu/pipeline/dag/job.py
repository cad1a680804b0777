"""This module runs a step as a Snakemake job, whose inputs and results are files."""

import pickle
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import xarray as xr

from solarnu.core.constants import HALVES
from solarnu.core.errors import InputError
from solarnu.core.version import VERSION
from solarnu.io.files import netcdf
from solarnu.io.files.atomic import write_text
from solarnu.io.files.home import secure_cupy_cache
from solarnu.io.tables.user_file import File
from solarnu.kernels.compiler import load_compiler
from solarnu.pipeline.dag import claims, inputs, records
from solarnu.pipeline.dag.execution import Execution, executing, version_of, versions
from solarnu.pipeline.dag.gpu_request import asks_for_gpu
from solarnu.pipeline.dag.order import Order
from solarnu.pipeline.dag.outputs import Outputs
from solarnu.pipeline.dag.step import Call, flattened

SHORT_ON_CPU_S = 120
#: Modules that a stored `Model` needs say `import scipy`, which loads these on first use.
_LAZY_SCIPY = ("scipy.ndimage", "scipy.sparse", "scipy.special")


@dataclass(frozen=True)
class Job:
    """Gives a rule's script the arguments of its stage, and the places to write its results."""

    execution: Execution
    outputs: Outputs
    #: Snakemake's list of the outputs, which also knows them by name.
    named_outputs: Any

    def read(self) -> dict[str, Any]:
        """Return the stage's arguments: the rule's inputs by name, and the step's settings."""
        return self.execution.arguments

    def path(self, output: str | int) -> Path:
        """Return where to write an output. The file moves to its place if the job succeeds."""
        draft = self.outputs.draft_of(Path(self.named_outputs[output]))
        draft.parent.mkdir(parents=True, exist_ok=True)
        return draft

    def made_by(self) -> dict[str, str]:
        """Return the attributes that say how the job's results were made, for any file."""
        return self.execution.stamped(xr.Dataset()).attrs

    def write_texts(self, texts: Mapping[str, str]) -> None:
        """Write every output as text, from the texts by their files' names."""
        for index, path in enumerate(self.outputs.paths):
            write_text(self.path(index), texts[path.name])

    def write(self, result: xr.Dataset) -> xr.Dataset:
        """Write the first output, and return the result as it was written."""
        stamped = self.execution.stamped(result)
        netcdf.write(stamped, self.path(0))
        return stamped


def _refuse_older(results: list[Any]) -> None:
    """Raise InputError for a result of an older release, which only `--touch` lets reach a job."""
    for each in results:
        if isinstance(each, xr.Dataset) and each.attrs["source"] != f"solarnu {VERSION}":
            raise InputError(
                f"'{each.attrs['title']}' was made by {each.attrs['source']}, and lacks something "
                "that this job needs. --touch cannot vouch for it: run again with --forceall."
            ) from None


def _refuse_to_idle_gpu(order: Order, execution: Execution) -> None:
    """With `backend: auto`, a job whose GPU does not work may take the CPU only if it is short."""
    if (
        order.has_cluster_gpu
        and execution.backend == "cpu"
        and order.cost.kernel_s > SHORT_ON_CPU_S
    ):
        raise InputError(
            f"{' '.join(execution.warnings)} This job would hold its GPU idle for about "
            f"{order.cost.kernel_s / 60:.0f} min, so it stops. Run `solarnu doctor` on a GPU node, "
            "or set backend: cpu."
        )


def _files_of(call: Call, order: Order, paths: Any) -> tuple[dict[str, File], dict[str, str]]:
    """Return the call's tables and published files, and the digest that each must have."""
    files: dict[str, File] = {}
    digests = dict(order.table_digests)
    for name, file in call.files.items():
        if isinstance(file, str):
            files[name] = Path(paths[name])
            digests[name] = inputs.digest_of_published(file, Path(paths[name]))
        else:
            files[name] = file
    return files, digests


def _results_of(call: Call, order: Order, paths: Any) -> tuple[dict[str, Any], dict[Path, str]]:
    """Return the other jobs' results by the rule's names for them, and the digest of each file."""
    results, digests = {}, {}

    def read(file: str) -> xr.Dataset | Path:
        result, digests[Path(file)] = inputs.read_result(Path(file), order)
        if call.only_dimension and isinstance(result, xr.Dataset):
            return result.drop_dims([name for name in result.dims if name != call.only_dimension])
        return result

    for name, given in paths.items():
        if given and name not in call.files:
            results[name] = read(given) if isinstance(given, str) else list(map(read, given))
    return results, digests


@contextmanager
def opened(snakemake: Any, order: Order, outputs: Outputs) -> Iterator[Job]:
    """Yield the job, and publish its outputs if all that it read is what its plan named.

    The checks run before the stage too, so that a job that is bound to fail wastes no time.
    """
    start_s, call = time.monotonic(), pickle.loads(order.call)
    secure_cupy_cache()
    claims.check(outputs.paths[0], order)
    inputs.refuse_other_code(call, order)
    files, file_digests = _files_of(call, order, snakemake.input)
    results, result_digests = _results_of(call, order, snakemake.input)
    is_as_planned = all(inputs.is_planned(path, order) for path in result_digests)
    earlier = records.work_behind(result_digests)

    gpu_expected = asks_for_gpu(dict(snakemake.resources.items()))
    with executing(call, order.label, files, results, snakemake.threads, gpu_expected) as execution:
        _refuse_to_idle_gpu(order, execution)
        execution.refuse_other_files(file_digests)
        try:
            yield Job(execution, outputs, snakemake.output)
        except KeyError:
            _refuse_older(flattened(results))
            raise
        execution.refuse_other_files(file_digests)
    inputs.refuse_other_code(call, order)
    claims.check(outputs.paths[0], order)

    # By the clock and not by CPU time, so that waiting for a GPU counts.
    core_s = (time.monotonic() - start_s) * snakemake.threads
    fingerprint = order.fingerprint if is_as_planned else "from stale inputs"
    read = {str(snakemake.input[name]): digest for name, digest in file_digests.items()}
    read |= {str(path): digest for path, digest in result_digests.items()}
    software = {name: version_of(name) for name in order.data_packages}
    software["script"] = order.script_digest
    work = records.Work(order.label, fingerprint, core_s, software)
    outputs.publish(records.Record("", work, earlier, inputs=read))


def _try_a_file() -> None:
    with tempfile.TemporaryDirectory() as folder:
        netcdf.write(
            xr.Dataset({"x": ("half", [0, 1])}, {"half": list(HALVES)}), Path(folder, "x.nc")
        )
        netcdf.read(Path(folder, "x.nc"))


def warm_up() -> None:
    """Load the modules that all jobs share, ahead of any fork. This never starts CUDA."""
    secure_cupy_cache()
    for each in ("solarnu.pipeline.dag.script", *_LAZY_SCIPY):
        import_module(each)
    versions()
    _try_a_file()  # xarray and HDF5 put off much until their first file
    load_compiler()
