"""Run steps in this process, keeping recent results for reuse."""

import threading
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager

import xarray as xr

from solarnu.dag.execution import Execution, executing
from solarnu.dag.step import Step
from solarnu.files.datasets import cached

KEPT_BYTES = 512 * 2**20
KEPT_RESULTS = 1000

_results: OrderedDict[str, xr.Dataset] = OrderedDict()
_sizes: dict[str, int] = {}
_lock = threading.RLock()


@contextmanager
def prepared(step: Step, threads: int) -> Iterator[Execution]:
    """The step's call under way, with all that it needs evaluated."""
    inputs = {
        name: [evaluate(each, threads) for each in need]
        if isinstance(need, list)
        else evaluate(need, threads)
        for name, need in step.needs.items()
    }
    files = {name: cached(f) if isinstance(f, str) else f for name, f in step.call.files.items()}
    with executing(step.call, step.label, files, inputs, threads) as execution:
        yield execution


def evaluate(step: Step, threads: int) -> xr.Dataset:
    """The step's result, which is shared: copy it before changing it."""
    with _lock:
        key = step.fingerprint
        if key not in _results:
            with prepared(step, threads) as run:
                _results[key] = run.stamped(step.call.function(**run.arguments))
            _sizes[key] = _results[key].nbytes
        _results.move_to_end(key)
        while len(_results) > KEPT_RESULTS or (
            len(_results) > 1 and sum(_sizes.values()) > KEPT_BYTES
        ):
            del _sizes[_results.popitem(last=False)[0]]
        return _results[key]
