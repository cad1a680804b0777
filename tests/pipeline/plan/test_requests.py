"""What jobs ask of a cluster: GPUs that they keep busy, and time limits near their need."""

import pytest
from helpers import ROOT

from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag import costs
from solarnu.pipeline.plan import fit_costs, propagation, samples, scans, wave

PAPER, WAVE = ROOT / "config/paper.yaml", ROOT / "config/examples/wave.yaml"
#: The paper's times for one propagation on an A100.
SUN_S, EARTH_S = 2, 0.9
SOLAR = ["SNO", "SK-I-IV", "Borexino", "Borexino-CNO", "chlorine", "gallium"]


def limit_s(step, attempt=1, has_gpu=False):
    return 60 * costs.runtime_min(step, costs.threads(step, has_gpu), attempt, has_gpu)


@pytest.mark.parametrize("backend", ["gpu", "auto"])
def test_the_papers_batches_ask_for_a_few_times_what_the_paper_took(backend):
    config = load([PAPER], {"backend": backend})
    sun, earth = samples.sun_ensemble(config, "8B", 0), samples.ensemble(config, "SNO", "8B", 0)
    for step, each_s in ((sun, SUN_S), (earth, EARTH_S)):
        need_s = (config.uncertainty.batch_size + 1) * each_s
        assert costs.threads(step, has_gpu=True) == 1
        assert need_s <= costs.expected_s(step.cost, 1, True, step.rule) < 1.5 * need_s
        assert 3 * need_s < limit_s(step, has_gpu=True) < 12 * need_s
        assert limit_s(step, attempt=3, has_gpu=True) > 40 * need_s  # for a graphics card


def test_a_job_that_gets_no_gpu_asks_for_a_cpus_threads_and_time():
    step = samples.sun_ensemble(load([PAPER]), "8B", 0)
    assert costs.threads(step) == costs.MOST_THREADS
    assert limit_s(step) > 3 * step.cost.kernel_s / costs.MOST_THREADS
    on_cpu = samples.sun_ensemble(load([PAPER], {"backend": "cpu"}), "8B", 0)
    assert limit_s(on_cpu, has_gpu=True) == limit_s(step)


@pytest.mark.parametrize("backend", ["gpu", "auto"])
@pytest.mark.parametrize("wavelength_km", [30, 300, 1e5])
def test_a_wave_that_would_leave_a_gpu_idle_runs_on_the_cpu(backend, wavelength_km):
    config = load([WAVE], {"backend": backend, "sun": {"wave": {"wavelength_km": wavelength_km}}})
    assert set(wave.RULES) <= set(propagation.rules_without_gpu(config))
    assert wave.best_fit(config, "8B", 0).call.backend is None
    assert wave.samples(config, "8B", 0, 0).call.backend is None


def test_a_wave_takes_a_gpu_only_if_all_the_jobs_of_its_rule_keep_it_busy():
    each_sample = {"backend": "gpu", "uncertainty": {"sun_solver": "cf4"}}
    config = load([WAVE], each_sample)
    assert set(wave.RULES) & set(propagation.rules_with_gpu(config)) == {"wave_samples"}
    assert wave.samples(config, "8B", 0, 0).call.backend == "gpu"
    for with_small_job in ({"sources": ["8B", "pep"]}, {"uncertainty": {"samples": 513}}):
        config = load([WAVE], each_sample, with_small_job)
        assert "wave_samples" in propagation.rules_without_gpu(config)
        assert wave.samples(config, "8B", 0, 0).call.backend is None


def test_a_waves_cost_has_the_layout_of_its_rays():
    """A phase of wave.yaml took 9.8 s to lay out. At 10 km a job may need over 45 minutes."""
    assert 9.8 < wave.best_fit(load([WAVE]), "8B", 0).cost.other_s < 40
    shortest = {"sun": {"wave": {"wavelength_km": 10}}, "uncertainty": {"samples": 0}}
    for energies, backend in ((128, None), (20_000, "gpu")):
        config = load([WAVE], shortest, {"energy_points": energies, "backend": "gpu"})
        step = wave.best_fit(config, "8B", 0)
        assert step.call.backend == backend
        assert limit_s(step) > 1.5 * 45 * 60


def scan_of(**axes):
    scan = {
        key: {"start": start, "stop": stop, "points": points, "spacing": "log"}
        for key, (start, stop, points) in axes.items()
    }
    return load([], {"fit": {"experiments": SOLAR, "scan": scan}})


def test_each_job_of_a_scan_has_the_cost_of_its_own_points():
    """A point with a light sterile state takes about four times longer than with a heavy one."""
    jobs = scans.fit(scan_of(dm2_41=(1e-5, 1, 3), sin2_theta14=(1e-3, 0.1, 6))).needs["scanned"]
    light, _, heavy = (job.cost.core_s for job in jobs)
    assert 3 < light / heavy < 6


def test_a_large_scans_estimate_from_some_points_is_that_of_all():
    config = scan_of(dm2_41=(1e-6, 1, 30), sin2_theta14=(1e-3, 0.1, 20))
    every_s = sum(fit_costs.scan_s(config, batch) for batch in scans.scan_batches(config))
    assert fit_costs.scan_s(config, range(600)) == pytest.approx(every_s, rel=0.1)


def test_the_slab_solvers_time_grows_with_the_rows_of_a_1d_earth(write):
    def kernel_s(rows):
        lines = "".join(f"{6371 * (row + 1) / rows},5.5\n" for row in range(rows))
        table = write(f"outer_radius_km,density_g_cm3\n{lines}")
        config = load([], {"earth": {"model": str(table), "solver": "slab"}})
        return propagation.earth(config, "SNO", "pp").cost.kernel_s

    assert kernel_s(10_000) / kernel_s(1000) == pytest.approx(10, rel=0.05)
