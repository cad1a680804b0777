"""What goes to a cluster's queue together. Dry runs show it, so these need no Slurm."""

import re

import pytest
from helpers import BIN, ROOT, run

from solarnu.pipeline.config.load import load
from solarnu.pipeline.plan.groups import groups


def submissions(folder, *arguments):
    """The text of each job or group that would go to the queue."""
    run([BIN / "solarnu", "init", "."], folder)
    output = run([BIN / "snakemake", "--profile", "slurm", "--dry-run", *arguments], folder)
    _, *entries = re.split(r"^\[\w+ \w+ +\d+ [\d:]+ \d+\]", output, flags=re.MULTILINE)
    local = ("fetch", "sobol", "solar_model", "spectrum", "site_table", "table_figures", "default")
    return [each for each in entries if rules_of(each) - set(local)]


def rules_of(submission):
    return set(re.findall(r"^ *(?:local)?rule (\w+):", submission, re.MULTILINE))


def levels(submitted):
    """The most submissions that wait for one another."""

    def files(kind, text):
        return set(", ".join(re.findall(rf"^ +{kind}: (.*)", text, re.MULTILINE)).split(", "))

    def level(text):
        needed = files("input", text) - files("output", text)
        before = [each for each in submitted if files("output", each) & needed]
        return 1 + max(map(level, before), default=0)

    return max(map(level, submitted))


@pytest.mark.slow
def test_the_default_run_is_few_submissions_and_no_gpu_waits_for_a_cpu(tmp_path):
    submitted = submissions(tmp_path)
    assert len(submitted) == 2 + 3 * 14
    assert levels(submitted) == 4
    with_gpu = {frozenset(rules_of(each)) for each in submitted if "gpu=1" in each}
    assert with_gpu == {frozenset({"sun"}), frozenset({"earth", "ensemble"})}


@pytest.mark.slow
def test_rules_that_are_sent_to_different_places_are_not_grouped(tmp_path):
    apart = ["ensemble:gpu=0", "chords:slurm_partition=big", "ephemeris:mem_mb=3000"]
    submitted = submissions(tmp_path, "--set-resources", *apart, "--config", "select=[SNO]")
    together = [rules_of(each) for each in submitted if len(rules_of(each)) > 1]
    assert together == [{"ephemeris", "lithosphere", "sun_ensemble"}]


def test_the_papers_config_keeps_its_fan_out():
    assert groups(load())
    assert not groups(load([ROOT / "config/paper.yaml"]))
    assert not groups(load([ROOT / "config/paper.yaml"], {"uncertainty": {"samples": 0}}))


def test_an_ensembles_sun_that_may_take_a_gpu_is_in_no_group():
    assert "sun_ensemble" in groups(load())["shared"]
    assert "sun_ensemble" not in groups(load([], {"uncertainty": {"sun_solver": "cf4"}}))["shared"]


def test_jobs_that_a_gpu_makes_brief_share_a_submission():
    paper = [ROOT / "config/paper.yaml"]
    brief = {"brief-earth": ["earth"], "brief-timeseries": ["timeseries"]}
    assert groups(load(paper), has_gpu=True) == groups(load(paper, {"backend": "gpu"})) == brief
    assert not groups(load(paper, {"backend": "cpu"}), has_gpu=True)
    assert not groups(load(paper, {"select": ["SNO"]}), has_gpu=True)
    assert groups(load([], {"sources": ["8B", "hep"]}), has_gpu=True)["brief-sun"] == ["sun"]


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "count"), [([], 4), (["--keep-going"], 14)])
def test_earth_jobs_share_a_gpu_unless_one_may_fail_alone(tmp_path, flags, count):
    paper = *flags, "--configfile", "config/paper.yaml", "--config", "backend=gpu"
    submitted = [each for each in submissions(tmp_path, *paper) if "earth" in rules_of(each)]
    assert [rules_of(each) for each in submitted] == [{"earth"}] * count
