"""A job reads its inputs here, and checks that they and its code are the ones in its plan."""

import time
from pathlib import Path

import xarray as xr

from solarnu.core.errors import InputError
from solarnu.io.files import code, netcdf
from solarnu.io.files.digest import file_digest
from solarnu.io.manifest import manifest
from solarnu.io.tables.bytes_read import noting_bytes
from solarnu.pipeline.dag import records
from solarnu.pipeline.dag.order import Order
from solarnu.pipeline.dag.step import Call

RETRY_S = 2


def _read_once(path: Path, order: Order) -> tuple[xr.Dataset | Path, str]:
    record = records.read(path)
    if record is None:
        raise InputError(f"{path} has no record of the job that made it. Run again to remake it.")
    label, fingerprint = record.work.step
    if order.needs.get(label) != fingerprint and not order.accepts_stale_inputs:
        raise InputError(
            f"{path} was made with another config, table or code than this run's. If another run "
            "is writing in this folder, stop it. Then run again."
        )
    if path.suffix != ".nc":
        return path, record.digest  # a figure, which the user is free to touch up
    with noting_bytes() as digests:
        dataset = netcdf.read(path)
    if digests.get(path) != {record.digest}:
        raise InputError(f"{path} has changed since its job wrote it. Run again to remake it.")
    return dataset, record.digest


def read_result(path: Path, order: Order) -> tuple[xr.Dataset | Path, str]:
    """Return another job's result and its digest. A dataset is loaded, and a figure stays a file.

    A shared file system may still show an earlier version, so a cluster's job waits for a while.
    """
    deadline_s = time.monotonic() + order.latency_s
    while time.monotonic() < deadline_s:
        try:
            return _read_once(path, order)
        except InputError:
            time.sleep(RETRY_S)
    return _read_once(path, order)


def is_planned(path: Path, order: Order) -> bool:
    """Return whether another job's result is the planned one, and not a stale one let through."""
    record = records.read(path)
    return record is not None and order.needs.get(record.work.label) == record.work.fingerprint


def digest_of_published(name: str, path: Path) -> str:
    """Return the digest of a published file's bytes, once its content has been verified."""
    from solarnu.io.files.datasets import is_intact  # few jobs read such a file

    digest = file_digest(path)
    if not is_intact(manifest()[name], path):
        raise InputError(
            f"{path} differs from the published file. Run again to fetch it anew. To use a table "
            "of your own, give its path in the config."
        )
    return digest


def refuse_other_code(call: Call, order: Order) -> None:
    """Raise InputError if this job would run other code than the plan's fingerprint covers."""
    is_same_copy = order.code_folder == str(code.PACKAGE)
    if is_same_copy and not code.has_changed_since(order.code_read_ns):
        return
    code.forget()
    script = order.script
    is_script_as_planned = not script or script.current_digest_of_uses() == script.digest_of_uses
    if is_script_as_planned and call.code_digest() == order.code_digest:
        return
    if is_same_copy:
        raise InputError("solarnu's code has changed since this run began. Run again.")
    raise InputError(
        f"This job has the solarnu in {code.PACKAGE}, whose code differs from that in "
        f"{order.code_folder}, where the run began. Install one version in both places, or build "
        "the container again."
    )
