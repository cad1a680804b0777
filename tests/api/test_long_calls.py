"""A long call says its estimated time before it starts. Each test stops the call at that point."""

import pickle
import re
from importlib import import_module

import numpy as np
import pytest
from helpers import ROOT, small

import solarnu

FEW_PATHS = {"compression": {"paths": 20, "check_paths": 20}, "earth": {"model": "prem-rock"}}


class StartedError(Exception):
    pass


@pytest.fixture
def said_before(caplog, monkeypatch):
    """The warnings of a call, up to where it reaches that function of that module."""

    def stop(*_arguments, **_keywords):
        raise StartedError

    def warnings(module, function, call):
        with monkeypatch.context() as patch:
            patch.setattr(import_module(module), function, stop)
            caplog.clear()
            with pytest.raises(StartedError):
                call()
        return caplog.text

    return warnings


def core_hours(text):
    return float(re.search(r"about ([\d,]+) core-hours", text)[1].replace(",", ""))


def scanning(points):
    axis = {"start": 1e-5, "stop": 1e-4, "points": points}
    fit = {"paths": 20, "scan": {"dm2_41": axis, "sin2_theta14": axis}}
    return solarnu.Likelihood("SNO", fit=fit, earth={"model": "prem-rock"})


def test_a_large_scan_says_its_time_at_once_and_so_does_its_pickle(said_before):
    large = scanning(141)
    text = said_before("solarnu.inference.output.result", "fitted", large.fit)
    assert "scan of 19,881 points" in text
    assert "cluster" in text
    ninth = said_before(
        "solarnu.inference.output.result", "fitted", pickle.loads(pickle.dumps(scanning(47))).fit
    )
    assert core_hours(text) == pytest.approx(9 * core_hours(ninth), rel=0.1)
    assert not said_before("solarnu.inference.output.result", "fitted", scanning(3).fit)


def test_predict_says_the_time_of_the_papers_settings(said_before):
    def predict(**settings):
        return said_before(
            "solarnu.api.predict", "evaluate", lambda: solarnu.predict("SNO", **settings)
        )

    assert 50 < core_hours(predict(configfile=ROOT / "config/paper.yaml")) < 1000
    assert not predict()


def test_predict_says_if_the_machine_has_too_little_memory(said_before, monkeypatch):
    monkeypatch.setattr("solarnu.api.long_calls.machine_mb", lambda: 2000)
    settings = small(uncertainty={"samples": 512, "energy_points": 20_000})
    text = said_before(
        "solarnu.api.predict", "evaluate", lambda: solarnu.predict("SNO", **settings)
    )
    assert "GB of memory for the step `ensemble SNO 8B 0`, and this machine has 2 GB" in text


@pytest.mark.slow
def test_many_points_of_new_physics_say_their_time(said_before):
    sterile = {"dm2_41": 1.5e-5, "sin2_theta14": 1e-3}
    model = solarnu.Model("SNO", new_physics=sterile, period={"step_s": 3600}, **FEW_PATHS)
    many = np.linspace(1e-3, 1e-2, 2000)
    text = said_before(
        "solarnu.inference.evaluator.site_model", "in_blocks", lambda: model(sin2_theta14=many)
    )
    assert "The Model at these 2,000 points may take about" in text
    chi2 = solarnu.Likelihood(
        "SNO", new_physics=sterile, fit={"paths": 20}, earth={"model": "prem-rock"}
    )
    angles = np.linspace(0.25, 0.35, 100)
    text = said_before(
        "solarnu.inference.likelihood.joint",
        "ParameterBatch",
        lambda: chi2(angles, sin2_theta14=many),
    )
    assert "χ² at these 200,000 points may take about" in text


def test_many_chords_say_their_time(said_before):
    energy_mev, nadir_deg = np.linspace(1, 15, 1000), np.linspace(0, 89, 1000)
    earth = {"layers": 1_000_000}
    text = said_before(
        "solarnu.api.earth_transition",
        "contents",
        lambda: solarnu.earth_transition(energy_mev, nadir_deg, solver="strang", earth=earth),
    )
    assert "1,000,000 points may take about" in text
    text = said_before(
        "solarnu.physics.flux.events",
        "contents",
        lambda: solarnu.survival(
            energy_mev, nadir_deg=nadir_deg, earth=earth | {"solver": "strang"}
        ),
    )
    assert "1,000,000 points may take about" in text
