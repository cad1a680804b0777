"""Planning is linear in the number of jobs. These tests count the work, and do not time it."""

import sys
import weakref

import numpy as np
import pytest

import solarnu
from solarnu.physics.costs import GeneralCosts
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.load import load
from solarnu.pipeline.config.sizes import MOST_JOBS, job_count
from solarnu.pipeline.dag.step import flattened
from solarnu.pipeline.plan import propagation, results, samples, scans, sites, wave
from solarnu.pipeline.plan.shared_steps import sharing_steps

WATER = {"site": "SNO", "electrons": 1e33, "threshold_mev": 4}


def with_sites(count):
    places = {f"S{n}": {"latitude_deg": 10, "longitude_deg": n / 100} for n in range(count)}
    return {"sites": places, "select": list(places)}


def with_batches(count):
    return {"select": ["SNO"], "uncertainty": {"samples": count, "batch_size": 1}}


def with_detectors(count):
    return with_batches(count) | {"detectors": {f"D{n}": WATER for n in range(count)}}


def with_phases(count):
    wavy = {"amplitude": 0.01, "wavelength_km": 300, "phases": 2 * count}
    return with_batches(count) | {"sun": {"wave": wavy}}


def with_scan(count):
    axis = {"start": -0.5, "stop": 0.5, "points": GeneralCosts.scan_points_per_job * count}
    return {"select": ["SNO"], "fit": {"experiments": ["SNO"], "scan": {"eps_up_ee": axis}}}


def with_sources(count):
    return with_batches(4) | {"sources": list(SOURCES)[: count // 4]}


def targets(config):
    steps = [results.site_table(config), results.rate_table(config)]
    return [*steps, scans.fit(config)] if config.fit.experiments else steps


def every_step(config):
    return {k: v for target in targets(config) for k, v in target.with_all_before().items()}


def plan_as_the_workflow_does(config):
    """It asks for each job's step by the job's wildcards. Returns the number of inputs of all."""
    plans = {
        "chords": sites.chords,
        "earth": propagation.earth,
        "ensemble": samples.ensemble,
        "summary": results.summary,
        "rates": results.rates,
        "scan": scans.scan,
        "wave": wave.best_fit,
        "wave_ensemble": wave.ensemble,
    }
    config, inputs = sharing_steps(config), 0
    for step in every_step(config).values():
        if step.rule in plans:
            wildcards = {k: int(v) if v.isdigit() else v for k, v in step.wildcards.items()}
            assert plans[step.rule](config, **wildcards) is step
        assert step.fingerprint
        inputs += 1 + len(flattened(step.needs))
    return inputs


def calls_and_inputs(settings):
    """The calls of all functions, whether in Python or in C, and the inputs of all jobs."""
    config, calls = load([], settings), 0
    plan_as_the_workflow_does(config)  # so that the code's digests are known

    def count(_frame, event, _argument):
        nonlocal calls
        calls += event in ("call", "c_call")

    sys.setprofile(count)
    try:
        inputs = plan_as_the_workflow_does(config)
    finally:
        sys.setprofile(None)
    return np.array([calls, inputs])


@pytest.mark.parametrize(
    "settings", [with_batches, with_sites, with_sources, with_detectors, with_phases, with_scan]
)
def test_a_job_costs_no_more_to_plan_in_a_larger_run(settings):
    counts = [calls_and_inputs(settings(size)) for size in (4, 8, 24)]
    at_first, later = (calls / inputs for calls, inputs in np.diff(counts, axis=0))
    assert later < 1.1 * at_first


def test_one_call_builds_each_step_once_with_any_config():
    summary = results.summary(load([], with_batches(8)), "SNO")
    chords = {id(step.needs["chords"]) for step in summary.needs["ensembles"]}
    assert chords == {id(summary.needs["earths"][0].needs["chords"])}


def test_a_later_call_sees_an_edited_table_and_nothing_is_kept(write):
    table = write("energy_mev,efficiency\n0,0.5\n20,0.5\n")
    config = load([], {"detectors": {"D": WATER | {"efficiency": str(table)}}})
    step = results.rates(config, "D")
    before, kept = step.fingerprint, weakref.ref(step)
    write("energy_mev,efficiency\n0,0.25\n20,0.25\n")
    assert results.rates(config, "D").fingerprint != before
    del step
    assert kept() is None


@pytest.mark.parametrize("settings", [with_batches, with_sites, with_detectors])
def test_the_count_of_jobs_grows_as_the_plan_does(settings):
    few, many = (load([], settings(n), {"sources": ["8B", "7Be"]}) for n in (3, 10))
    assert job_count(many) - job_count(few) == len(every_step(many)) - len(every_step(few))


def test_too_many_jobs_are_refused_with_the_keys_to_change(write):
    file = write("uncertainty:\n  samples: 16384\n  batch_size: 1\n", "mine.yaml")
    wanted = rf"mine.yaml.*uncertainty.batch_size: .* limit is {MOST_JOBS:,}.*samples.*`select`"
    with pytest.raises(solarnu.InputError, match=wanted):
        load([file])


def test_the_most_sites_with_all_sources_are_within_the_limit():
    every = {"sources": list(SOURCES), "timeseries": {"enabled": True}}
    assert job_count(load([], with_sites(4986), every, {"select": "all"})) > 100_000


def test_a_batch_that_the_config_does_not_have_is_refused():
    with pytest.raises(solarnu.InputError, match="give no batch 8"):
        samples.ensemble(load([], with_batches(8)), "SNO", "8B", 8)
