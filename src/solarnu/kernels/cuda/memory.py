"""This module fits work into a GPU's memory, of which other processes may take more at any time."""

import logging
import time
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.core.progress import progress
from solarnu.kernels.cuda import device

#: The share of free memory that one piece may take. The rest is slack for the memory pool.
MEMORY_SHARE = 0.5
log = logging.getLogger(__name__)

Work = Callable[[slice], None]
_kept: WeakKeyDictionary[object, Any] = WeakKeyDictionary()


def _free_bytes() -> int:
    cp = device.cupy()
    cp.get_default_memory_pool().free_all_blocks()
    return int(cp.cuda.runtime.memGetInfo()[0])


def room_bytes() -> float:
    """Return the memory that one piece of work may take at this moment."""
    return MEMORY_SHARE * _free_bytes()


def _pieces(bytes_each: Array) -> list[slice]:
    """Consecutive slices, each of one item or within the memory that is free now."""
    room = room_bytes()
    so_far = np.concatenate([[0], np.cumsum(bytes_each)])
    pieces, start = [], 0
    while start < len(bytes_each):
        fitting = int(np.searchsorted(so_far, so_far[start] + room, "right")) - 1
        pieces.append(slice(start, max(fitting, start + 1)))
        start = pieces[-1].stop
    return pieces


def _succeeds(work: Work, piece: slice) -> bool:
    """By the time this returns, the error has let go of the failed attempt's arrays."""
    try:
        work(piece)
    except (MemoryError, RuntimeError) as error:
        if not device.is_out_of_memory(error):
            raise
        return False
    return True


def _whole_or_in_halves(work: Work, piece: slice) -> None:
    if _succeeds(work, piece):
        return
    if (chords := piece.stop - piece.start) > 1:
        log.info("The GPU has no room for %d chords at once. Going on with half as many.", chords)
        middle = piece.start + chords // 2
        _whole_or_in_halves(work, slice(piece.start, middle))
        _whole_or_in_halves(work, slice(middle, piece.stop))
        return
    for pause_s in device.PAUSES_S:
        time.sleep(pause_s)
        if _succeeds(work, piece):
            return
    raise InputError(
        f"The GPU has {_free_bytes() / 2**20:.3g} MiB free, too little for one chord. Free the "
        "device, lower uncertainty.batch_size or energy_points, or raise sun.tolerance."
    )


def in_pieces(work: Work, bytes_each: Array, label: str) -> None:
    """Call `work` on slices that cover the chords in order, and on smaller ones if it runs out.

    A call that fails must leave no trace, so it stores its result on the host as its last step.
    """
    pieces = _pieces(bytes_each)
    for piece in progress(pieces, len(pieces), label):
        _whole_or_in_halves(work, piece)


def kept_on_gpu(owner: object, array: Array) -> Any | None:
    """Return the array's copy on the GPU, which lasts as long as its owner does.

    Return None if a new copy would leave less than half of the GPU's memory free.
    """
    if owner not in _kept:
        free_bytes, total_bytes = device.cupy().cuda.runtime.memGetInfo()
        if free_bytes - 8 * array.size > total_bytes / 2:
            try:
                _kept[owner] = device.upload(array)
            except (MemoryError, RuntimeError) as error:  # another process was quicker
                if not device.is_out_of_memory(error):
                    raise
    return _kept.get(owner)
