"""This module finds why the jobs of a run failed, from their logs, the cluster or Snakemake."""

from pathlib import Path
from typing import NamedTuple

from solarnu.pipeline.dag.script import cause_in

MOST_CAUSES = 10


class _Failure(NamedTuple):
    rule: str
    #: The cause that the job wrote in its log.
    logged: str | None
    #: What the cluster said of the job.
    remark: str


def _time_of_writing_ns(logs: list[Path]) -> int | None:
    try:
        return logs[0].stat().st_mtime_ns if logs else None
    except OSError:
        return None


class Failures:
    """Keeps track of the jobs that have failed and have not started again, by their numbers."""

    def __init__(self) -> None:
        self.errors_of_snakemake: list[str] = []
        self._failures: dict[int, _Failure] = {}
        self._has_new_failure = False
        #: When each job's log was last written before the job started. A job that the cluster
        #: refuses leaves an earlier run's log in place, and that log must not give the cause.
        self._earlier_log_ns: dict[int, int | None] = {}

    def note_start(self, number: int, logs: list[Path]) -> str | None:
        """Note that a job starts. If it retries a failure not yet shown, return a notice."""
        self._earlier_log_ns[number] = _time_of_writing_ns(logs)
        if number not in self._failures:
            return None
        notice = f"{self.cause()}\nTrying again." if self._has_new_failure else None
        self._has_new_failure = False
        del self._failures[number]
        return notice

    def note_failure(self, number: int, rule: str, logs: list[Path], remark: str) -> None:
        """Note that a job has failed, with the cause in its log if this attempt wrote that log."""
        has_new_log = logs and _time_of_writing_ns(logs) != self._earlier_log_ns.get(number)
        logged = cause_in(logs[0]) if has_new_log else None
        self._failures[number] = _Failure(rule, logged, remark)
        self._has_new_failure = True

    def cause(self) -> str:
        """Return the causes that the jobs logged, or else the cluster's remarks, or else a guess.

        All jobs of a group fail together. So if one job has given a cause, the silent ones are
        left out.
        """
        failures = self._failures.values()
        causes = [failure.logged for failure in failures if failure.logged]
        if not causes:
            causes = [
                f"A job of the rule {failure.rule} failed. {failure.remark}"
                for failure in failures
                if failure.remark
            ]
        if not causes:
            causes = [
                f"A job of the rule {failure.rule} ended without giving a cause. It may have been "
                "killed, as for lack of memory."
                for failure in failures
            ]
            causes += self.errors_of_snakemake
        return "\n".join(list(dict.fromkeys(causes))[:MOST_CAUSES])
