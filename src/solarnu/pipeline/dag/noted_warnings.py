"""This module collects the warnings that some work logs, apart from those of other threads."""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

#: The list of each `noting_warnings` block that the running code is inside.
_open_lists: ContextVar[tuple[list[str], ...]] = ContextVar("warnings", default=())
_logger = logging.getLogger("solarnu")


class _Noter(logging.Handler):
    """A handler runs in the thread that logs, and so sees only that thread's lists."""

    def emit(self, record: logging.LogRecord) -> None:
        for notes in _open_lists.get():
            notes.append(record.getMessage())
        # Our being here silences logging's fallback, which is all that a notebook has.
        if _logger.handlers == [self] and not logging.root.handlers and logging.lastResort:
            logging.lastResort.handle(record)


@contextmanager
def _giving_warnings() -> Iterator[None]:
    """Let warnings be logged but not shown if the caller has silenced them. Results record them."""
    if _logger.isEnabledFor(logging.WARNING):
        yield
        return
    level, propagates, handlers = _logger.level, _logger.propagate, _logger.handlers
    _logger.propagate, _logger.handlers = False, [logging.NullHandler()]
    _logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        _logger.setLevel(level)
        _logger.propagate, _logger.handlers = propagates, handlers


class _Listener:
    """All threads share the logger. So the first block sets it up, and the last one restores it."""

    def __init__(self) -> None:
        self._lock, self._blocks, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._blocks:
                self._undo.enter_context(_giving_warnings())
                noter = _Noter(logging.WARNING)
                _logger.addHandler(noter)
                self._undo.callback(_logger.removeHandler, noter)
            self._blocks += 1

    def __exit__(self, *_error: object) -> None:
        with self._lock:
            self._blocks -= 1
            if not self._blocks:
                self._undo.close()


_listener = _Listener()


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Collect the text of each warning that the code inside the block logs."""
    notes: list[str] = []
    token = _open_lists.set((*_open_lists.get(), notes))
    try:
        with _listener:
            yield notes
    finally:
        _open_lists.reset(token)
