"""An order is what a Snakemake rule hands to its script: the step to run, and what to check."""

import io
import pickle
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from solarnu.core.cost import Cost
from solarnu.pipeline.dag.call_code import ScriptCode


@dataclass(frozen=True)
class Order:
    """Describes a step to its script, with all that the plan assumed of its inputs.

    The call stays pickled, as opening it imports NumPy.
    """

    label: str
    #: The module of the stage, as in 'solarnu.pipeline.stages.sun'.
    module: str
    cost: Cost
    call: bytes
    fingerprint: str
    #: The fingerprint of each step whose result the job reads, by that step's label.
    needs: dict[str, str]
    table_digests: dict[str, str]
    code_digest: str
    data_packages: tuple[str, ...]
    #: Where the planning process found solarnu's code, and when.
    code_folder: str
    code_read_ns: int
    # The workflow adds the rest.
    script: ScriptCode | None = None
    #: The name by which the run has claimed the job's outputs.
    run_name: str = ""
    #: Whether the user has asked to reuse the results of another config, by `--rerun-triggers`.
    accepts_stale_inputs: bool = False
    #: Whether a cluster gives the job a GPU, and only the time that a GPU needs.
    has_cluster_gpu: bool = False
    #: How long a shared file system may take to show what another job has written.
    latency_s: float = 0

    @property
    def script_digest(self) -> str:
        return self.script.digest if self.script else ""

    def __repr__(self) -> str:
        return self.label


def _path(text: str) -> Path:
    return Path(text)


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        return (_path, (str(value),)) if isinstance(value, Path) else NotImplemented


def pickled(call: Any) -> bytes:
    """Pickle a call for a job that may have another Python, in which `Path` has another home."""
    with io.BytesIO() as file:
        _Pickler(file, protocol=5).dump(call)
        return file.getvalue()
