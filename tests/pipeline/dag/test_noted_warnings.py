"""Each thread's work records its own warnings."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import small

import solarnu
from solarnu.kernels import backend
from solarnu.kernels.threads import in_threads
from solarnu.physics.detector import cautions
from solarnu.pipeline.dag.noted_warnings import noting_warnings

log = logging.getLogger("solarnu.test")


@pytest.mark.parametrize("level", [logging.NOTSET, logging.ERROR])
def test_blocks_that_overlap_in_two_threads(caplog, level):
    """The first block to start is also the first to end, and the second goes on after it."""
    first_began, second_began, first_ended = (threading.Event() for _ in range(3))
    logger = logging.getLogger("solarnu")
    caplog.set_level(level, "solarnu")
    before = logger.level, logger.propagate, list(logger.handlers)

    def first():
        with noting_warnings() as notes:
            first_began.set()
            assert second_began.wait(60)
            log.warning("of the first")
        log.warning("of neither")
        first_ended.set()
        return notes

    def second():
        assert first_began.wait(60)
        with noting_warnings() as notes:
            second_began.set()
            assert first_ended.wait(60)
            log.warning("of the second")
        return notes

    with ThreadPoolExecutor(2) as pool:
        running = [pool.submit(first), pool.submit(second)]
    assert [each.result() for each in running] == [["of the first"], ["of the second"]]
    assert (logger.level, logger.propagate, logger.handlers) == before


def test_an_outer_block_has_the_warnings_of_an_inner_one():
    with noting_warnings() as outer:
        log.warning("first")
        with noting_warnings() as inner:
            log.warning("second")
    assert (outer, inner) == (["first", "second"], ["second"])


def test_a_block_has_the_warnings_of_its_own_workers():
    def task(part):
        log.warning("of part %d", part.start)
        return backend.current().threads

    with noting_warnings() as notes, backend.use("cpu", 2):
        assert list(in_threads(task, 2, 1, "test")) == [1, 1]  # a worker starts no more workers
    assert sorted(notes) == ["of part 0", "of part 1"]


def test_two_models_made_at_once_record_their_own_warnings(monkeypatch):
    """A set-up's cache entry takes its warnings from this same record."""
    both_under_way, warn = threading.Barrier(2, timeout=120), cautions.warn_if_window_is_empty

    def warn_together(*arguments):
        both_under_way.wait()
        warn(*arguments)
        both_under_way.wait()

    def provenance(threshold_mev):
        detector = {"site": "Kamioka", "electrons": 1e32, "threshold_mev": threshold_mev}
        return solarnu.Model("Kamioka", **small(detectors={"D": detector}))().attrs["provenance"]

    monkeypatch.setattr(cautions, "warn_if_window_is_empty", warn_together)
    with ThreadPoolExecutor(2) as pool:
        empty, usual = pool.map(provenance, [29, 5])
    assert "expects no events" in empty
    assert "expects no events" not in usual
