"""Memory requests cover what jobs use, and products of settings that need too much are refused."""

import sys
import tracemalloc

import numpy as np
import pytest
from helpers import small

import solarnu
from solarnu.physics.detector import folding
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import prepared
from solarnu.pipeline.plan import memory, results, samples

NSI = {"eps_up_ee": 0.1}
WATER = {"site": "SNO", "electrons": 1e33, "threshold_mev": 1, "resolution": {"stochastic": 0.3}}
FEW_PATHS = {"paths": 4, "check_paths": 4}


def arrays_mb(step):
    """The most that the stage's own arrays take at once."""
    with prepared(step, 1) as run:
        step.call.function(**run.arguments)  # which may import and compile
        tracemalloc.start()
        try:
            step.call.function(**run.arguments)
            return tracemalloc.get_traced_memory()[1] / 2**20
        finally:
            tracemalloc.stop()


def rates_of(energies, sample_count, bins, **more):
    detectors = {"D": WATER | {"bins": bins}}
    ensemble = {"samples": sample_count, "batch_size": 16_384, "shapes": 4}
    settings = small(compression=FEW_PATHS, uncertainty=ensemble, **more)
    return results.rates(
        load([], settings, {"energy_points": energies, "detectors": detectors}), "D"
    )


@pytest.mark.slow
def test_rates_never_hold_a_whole_response_matrix():
    """A matrix of 8 moments, 5000 energies and 1000 bins takes 305 MB, and there are three."""
    assert arrays_mb(rates_of(5000, 0, 1000, new_physics=NSI)) < 250


def test_rates_in_pieces_are_those_of_whole_response_matrices(monkeypatch):
    step = rates_of(48, 8, 50, sources=["8B", "hep"])
    with prepared(step, 1) as run:
        whole = step.call.function(**run.arguments)
        monkeypatch.setattr(folding, "GAINS_AT_ONCE", 48 * 7)
        in_pieces = step.call.function(**run.arguments)
    for name in ("rate_day", "rate_night_plus", "recoil_night", "recoil_day_minus"):
        np.testing.assert_allclose(in_pieces[name], whole[name], rtol=1e-12)
    np.testing.assert_allclose(whole["rate_day"][:2].sum(), whole["rate_day"][2], rtol=1e-12)


def ensemble_of(sample_count, **more):
    ensemble = {"samples": sample_count, "paths": "auto"}
    config = load([], small(compression=FEW_PATHS, uncertainty=ensemble, energy_points=256, **more))
    return samples.ensemble(config, "SNO", "8B", 0)


def rates_of_many(sample_count):
    """Up to 8192 samples, the bands take as many draws however many samples there are."""
    return rates_of(8, 8192 + 16 * sample_count, 20, sources=["8B", "hep"])


@pytest.mark.parametrize(
    "step_with", [ensemble_of, pytest.param(rates_of_many, marks=pytest.mark.slow)]
)
def test_a_request_grows_with_the_samples_at_least_as_the_use_does(step_with):
    few, many = step_with(64), step_with(512)
    used_mb = arrays_mb(many) - arrays_mb(few)
    assert 0 < used_mb < many.cost.memory_mb - few.cost.memory_mb


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_whole_jobs_use_less_than_their_estimates(tmp_path, monkeypatch, request):
    from benchmarks.memory import measured

    monkeypatch.chdir(request.config.rootpath)
    for step, used_mb, _ in measured("NSI, 20,000 energies, 1000 bins", tmp_path):
        assert used_mb < step.cost.memory_mb, step.rule


@pytest.mark.parametrize(
    "settings",
    [
        {"uncertainty": {"samples": 16384, "energy_points": 20000, "batch_size": 16384}},
        {"uncertainty": {"samples": 4096, "energy_points": 20000, "batch_size": 4096}},
        {"uncertainty": {"samples": 1024, "energy_points": 20000}, "new_physics": NSI},
    ],
)
def test_too_fine_an_ensemble_is_refused(settings):
    wanted = r"uncertainty\.energy_points: 20,000 energies for each .* over the limit"
    with pytest.raises(solarnu.InputError, match=wanted):
        load([], settings)
    with pytest.raises(solarnu.InputError, match=wanted):
        solarnu.predict("SNO", **settings)


def test_the_usual_samples_may_have_the_most_energies():
    step = results.summary(load([], {"uncertainty": {"energy_points": 20_000}}), "SNO")
    assert max(each.cost.memory_mb for each in step.with_all_before().values()) < 4000


def test_a_job_over_the_limit_is_refused_with_its_keys(write):
    def refuses(rule, key):
        limit = f"limit is {memory.MOST_JOB_MB // 1000} GB"
        return pytest.raises(solarnu.InputError, match=f"`{rule}` would need .*{limit}.*{key}")

    wave = {"amplitude": 0.01, "wavelength_km": 300, "phases": 128}
    with refuses("wave_ensemble", "sun.wave.phases"):
        solarnu.predict(
            "SNO", sun={"wave": wave}, uncertainty={"samples": 2048, "energy_points": 20_000}
        )
    rows = "".join(f"{radius_km},5.5\n" for radius_km in np.linspace(1, 6371, 10_000))
    shells = str(write(f"outer_radius_km,density_g_cm3\n{rows}"))
    with refuses("chords", "compression.paths.*earth.model"):
        solarnu.predict("SNO", earth={"model": shells}, compression={"paths": 400_000})
    finest = {"energy_points": 20_000, "new_physics": NSI, "sources": ["8B", "hep", "pp"]}
    forecast = WATER | {"exposure_days": 1000, "bins": 1000, "night_bins": 19}
    with refuses("fit", "night_bins"):
        solarnu.Likelihood("D", detectors={"D": forecast}, **finest)
    with refuses("model", "bins"):
        solarnu.Model(
            "SNO", detectors={f"D{n}": WATER | {"bins": 1000} for n in range(30)}, **finest
        )


def test_a_fine_ensemble_in_small_batches_is_accepted():
    fine = {"samples": 16384, "energy_points": 4000, "batch_size": 256}
    assert results.summary(load([], {"uncertainty": fine}), "SNO").cost.memory_mb < 64_000
