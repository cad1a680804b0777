"""The cause that `solarnu run` gives for a failed job."""

import io

import pytest

from solarnu.pipeline.running.display import Display


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "sun.log"
    path.write_text("[sun 8B] INFO: begun\n[sun 8B] ERROR: no GPU\n")
    return path


def test_the_cause_of_a_retry_is_shown_at_once(tmp_path, log):
    display = Display(screen := io.StringIO(), lambda: 0)
    display.job_fails(0, "earth", [tmp_path / "none.log"], "FAILED")  # of the same group
    display.job_fails(1, "sun", [log], "")
    display.job_starts(0, [])
    display.job_starts(1, [log])
    assert screen.getvalue() == "[sun 8B] ERROR: no GPU\nTrying again.\n"
    assert display.cause() == ""


def test_a_refused_submission_is_not_blamed_on_an_earlier_log_or_on_memory(log):
    display = Display(io.StringIO(), lambda: 0)
    display.job_starts(0, [log])
    display.job_fails(0, "sun", [log], "invalid partition")
    display.job_fails(1, "earth", [], "")
    assert display.cause() == "A job of the rule sun failed. invalid partition"


def test_a_guess_hides_nothing_that_snakemake_said():
    display = Display(io.StringIO(), lambda: 0)
    display.job_fails(0, "sun", [], "")
    display.snakemake_reports("MissingOutputException")
    guess, reported = display.cause().splitlines()
    assert "may have been killed" in guess
    assert reported == "MissingOutputException"
