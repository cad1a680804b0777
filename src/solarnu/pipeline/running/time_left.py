"""This module estimates a run's duration: by the plan's costs at first, then by the jobs' pace."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

#: A run that takes less than this is not worth a word at its start.
LONG_S = 120
#: The plan's costs weigh as much as finished jobs that make up this share of the run, or of a rule.
#: So short jobs, which spend most of their time starting, do not set the pace of the long ones.
TRUST_OF_RUN, TRUST_OF_RULE = 0.25, 0.01
#: A running job is taken to have at least this share of its time so far still to go.
OVERRUN = 0.1
#: A job may overrun to this length unremarked, as the first of a rule has to compile.
SHORT_JOB_S = 20
CORE, GPU, CLUSTER = "core", "GPU", "cluster"


class Planned(NamedTuple):
    """Describes a job, which holds `slots` of its `pool`: the cores, the GPUs or the cluster."""

    rule: str
    seconds: float
    pool: str
    slots: int = 1
    #: The jobs of this run that it waits for.
    after: tuple[int, ...] = ()


def in_words(seconds: float) -> str:
    """Return a duration such as '1.7 h', with no more digits than an estimate deserves."""
    for unit, size_s, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 72)):
        if seconds < most * size_s:
            count = max(seconds / size_s, 1)
            return f"{count:.1f} h" if unit == "h" and count < 10 else f"{count:.0f} {unit}"
    return f"{seconds / 86_400:.0f} days"


class TimeEstimate:
    """Estimates the time that a run has left, and learns from each job that starts or ends.

    `jobs` go by Snakemake's numbers, each after those that it waits for. `pools` has their sizes.
    """

    def __init__(self, jobs: Mapping[int, Planned], pools: Mapping[str, int]) -> None:
        self._jobs, self._pools = jobs, pools
        self._started_s: dict[int, float] = {}
        self._took_s: dict[int, float] = {}
        self._failed: set[int] = set()

    def start(self, job: int, now_s: float) -> None:
        """Note that a job starts, or starts again after a failure."""
        if job in self._jobs:
            self._started_s[job] = now_s
            self._failed.discard(job)

    def fail(self, job: int) -> None:
        """Note a failure. Unless the job starts again, it and those after it take no more time."""
        self._started_s.pop(job, None)
        self._failed.add(job)

    def finish(self, job: int, now_s: float) -> None:
        """Note that a job has succeeded, and how long it took."""
        if job in self._jobs:
            self._took_s[job] = now_s - self._started_s.get(job, now_s)

    @property
    def job_count(self) -> int:
        return len(self._jobs)

    @property
    def finished_count(self) -> int:
        return len(self._took_s)

    def _paces(self, now_s: float) -> dict[str, float]:
        """Return, for each rule, the time that its jobs take over the time that was planned."""
        took_s, planned_s, all_s = (defaultdict[str, float](float) for _ in range(3))
        for number, job in self._jobs.items():
            all_s[job.rule] += job.seconds
            if number in self._took_s:
                took_s[job.rule] += self._took_s[number]
                planned_s[job.rule] += job.seconds
        prior_s = TRUST_OF_RUN * sum(all_s.values()) + 1
        usual = (sum(took_s.values()) + prior_s) / (sum(planned_s.values()) + prior_s)
        if self.is_queued:  # one rule's wait says nothing of another's speed
            usual = 1
        paces = {}
        for rule, rule_s in all_s.items():
            prior_s = TRUST_OF_RULE * rule_s
            paces[rule] = (took_s[rule] + usual * prior_s) / (planned_s[rule] + prior_s)
        for number in self._started_s.keys() - self._took_s.keys():
            job = self._jobs[number]
            if not planned_s[job.rule]:  # the first of a rule shows that it is at least so slow
                so_far_s = now_s - self._started_s[number]
                paces[job.rule] = max(paces[job.rule], so_far_s / job.seconds)
        return paces

    def left_s(self, now_s: float) -> float:
        """Return the time left: the fullest pool's work, or the longest chain of jobs if longer."""
        paces = self._paces(now_s)
        ends_s: dict[int, float] = {}
        work_s = dict.fromkeys(self._pools, 0.0)
        given_up = set(self._failed)
        for number, job in self._jobs.items():
            if given_up.intersection(job.after):
                given_up.add(number)
            if number in self._took_s or number in given_up:
                continue
            so_far_s = now_s - self._started_s.get(number, now_s)
            own_s = max(paces[job.rule] * job.seconds - so_far_s, OVERRUN * so_far_s)
            ends_s[number] = own_s + max((ends_s.get(each, 0) for each in job.after), default=0)
            work_s[job.pool] += own_s * job.slots / self._pools[job.pool]
        return max(0, *ends_s.values(), *work_s.values())

    def is_overdue(self, now_s: float, left_s: float) -> bool:
        """Return whether the end waits on a job that has outlasted its plan, and so is unknown."""
        running = self._started_s.keys() - self._took_s.keys()
        paces = self._paces(now_s)
        for number in running:
            job, so_far_s = self._jobs[number], now_s - self._started_s[number]
            planned_s = paces[job.rule] * job.seconds
            if (1 + OVERRUN) * so_far_s > planned_s and so_far_s > max(left_s, SHORT_JOB_S):
                return True
        return False

    @property
    def is_queued(self) -> bool:
        """This is true if the jobs go through a cluster's queue."""
        return CLUSTER in self._pools

    def duration(self) -> str:
        """Return words such as 'about 6 h on 2 cores'."""
        if self.is_queued:
            at_once = min(self._pools[CLUSTER], len(self._jobs))  # --jobs may be unlimited
            where = f"with up to {at_once} jobs at once, if none waits in the queue"
        else:
            where = "on " + " and ".join(
                f"{count} {pool}{'s' * (count > 1)}" for pool, count in self._pools.items()
            )
        return f"about {in_words(self.left_s(0))} {where}"

    def announcement(self) -> str:
        """Return the sentence that says how long the run will take, or "" for a short run."""
        return f"This run will take {self.duration()}." if self.left_s(0) >= LONG_S else ""
