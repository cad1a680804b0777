"""The time that a run will take, and the time that it has left."""

import heapq
import io
import re
from itertools import pairwise

import pytest

from solarnu.pipeline.running.display import Display
from solarnu.pipeline.running.time_left import CLUSTER, CORE, GPU, Planned, TimeEstimate, in_words

#: As with the paper's config: many jobs of a second, and then a few of half an hour.
JOBS = {number: Planned("paths", 1, CORE) for number in range(40)} | {
    40 + number: Planned("earth", 1800, CORE, after=(number,)) for number in range(8)
}


def played(took_s):
    """Of those jobs on two cores: (each line's time and text, the time at the end)."""
    now_s, screen, shown = 0, io.StringIO(), []
    display = Display(screen, lambda: now_s)
    display.run_starts(TimeEstimate(JOBS, {CORE: 2}))
    waiting, running = list(JOBS), []
    while waiting or running:
        while waiting and len(running) < 2:
            number = waiting.pop(0)
            display.job_starts(number, [])
            heapq.heappush(running, (now_s + took_s[JOBS[number].rule], number))
        now_s += 1
        while running and running[0][0] <= now_s:
            display.job_ends(heapq.heappop(running)[1])
        display.tick()
        shown += [(now_s, line) for line in screen.getvalue().splitlines()[len(shown) :]]
    return shown, now_s


def said_s(line):
    count, unit = re.search(r"about ([\d.]+) (\w+) left", line).groups()
    return float(count) * {"s": 1, "min": 60, "h": 3600}[unit]


@pytest.mark.parametrize("earth_s", [900, 1800, 3600])
def test_the_time_left_follows_the_costs_and_then_the_pace(earth_s):
    shown, end_s = played({"paths": 4, "earth": earth_s})
    ratios = {at_s: said_s(line) / (end_s - at_s) for at_s, line in shown if "left" in line}
    assert all(0.3 < ratio < 2.5 for at_s, ratio in ratios.items() if at_s < 0.97 * end_s)
    later = [ratio for at_s, ratio in ratios.items() if 0.3 < at_s / end_s < 0.9]
    assert later == pytest.approx([1] * max(len(later), 3), abs=0.15)
    times_s = [at_s for at_s, _ in shown]
    assert max(b - a for a, b in pairwise(times_s)) <= 301
    assert shown[-1][1].startswith("48 of 48 jobs done in")


def test_a_long_run_is_announced_and_a_short_one_is_not():
    assert (
        TimeEstimate(JOBS, {CORE: 2}).announcement() == "This run will take about 2.0 h on 2 cores."
    )
    assert TimeEstimate({0: Planned("paths", 60, CORE)}, {CORE: 1}).announcement() == ""


def test_more_cores_cannot_shorten_a_chain():
    chain = {0: Planned("sun", 600, GPU), 1: Planned("summary", 300, CORE, after=(0,))}
    said = TimeEstimate(chain, {CORE: 64, GPU: 1}).announcement()
    assert said == "This run will take about 15 min on 64 cores and 1 GPU."


def test_a_clusters_queue_is_left_out_and_said_to_be():
    jobs = {number: Planned("earth", 600, CLUSTER) for number in range(200)}
    said = TimeEstimate(jobs, {CORE: 2, CLUSTER: 100}).announcement()
    assert said.endswith("about 20 min with up to 100 jobs at once, if none waits in the queue.")


def test_unlimited_jobs_are_as_many_as_there_are():
    jobs = {number: Planned("earth", 600, CLUSTER) for number in range(3)}
    assert "with up to 3 jobs" in TimeEstimate(jobs, {CLUSTER: 2**63 - 1}).announcement()


def test_a_failed_job_and_those_after_it_take_no_more_time_unless_it_is_tried_again():
    jobs = {
        0: Planned("sun", 600, CORE),
        1: Planned("summary", 300, CORE, after=(0,)),
        2: Planned("table", 100, CORE, after=(1,)),
        3: Planned("paths", 50, CORE),
    }
    estimate, display = TimeEstimate(jobs, {CORE: 1}), Display(io.StringIO(), lambda: 0)
    display.run_starts(estimate)
    display.job_starts(0, [])
    display.job_fails(0, "sun", [], "")
    assert estimate.left_s(10) == pytest.approx(50)
    display.job_starts(0, [])
    assert estimate.left_s(10) == pytest.approx(1040)


def test_a_last_job_that_overruns_gets_no_promise_of_a_few_seconds():
    jobs = {0: Planned("fit", 600, CORE), 1: Planned("fit_figure", 3, CORE, after=(0,))}
    now_s, screen = 0, io.StringIO()
    display = Display(screen, lambda: now_s)
    display.run_starts(TimeEstimate(jobs, {CORE: 2}))
    display.job_starts(0, [])
    for now_s in range(1800):  # noqa: B007
        display.tick()
    _, in_time, *_, late = screen.getvalue().splitlines()
    assert in_time == "0 of 2 jobs done in 3 min, about 8 min left."
    assert late.endswith("and one is outlasting its plan.")


def test_times_in_words():
    times_s = 0.2, 99, 100, 5900, 6000, 40_000, 300_000
    assert list(map(in_words, times_s)) == [
        "1 s",
        "99 s",
        "2 min",
        "98 min",
        "1.7 h",
        "11 h",
        "3 days",
    ]
