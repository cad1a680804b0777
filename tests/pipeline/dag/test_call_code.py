"""A fingerprint finds its code without running it. Here the steps run, and a profiler watches."""

import pickle
import re
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from helpers import small

from solarnu.io.files import code
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag import memo
from solarnu.pipeline.plan import figures, propagation, results, scans

SLOW = pytest.mark.slow
DETECTOR = {"site": "SNO", "electrons": 1e32, "threshold_mev": 5, "exposure_days": 100}
BASE = small(
    select=["SNO"],
    period={"start": "2026-03-01", "stop": "2026-03-08"},
    energy_points=16,
    compression={"paths": 20, "check_paths": 10},
    sun={"solver": "cf4", "rings": 4, "tolerance": 1e-3},
    earth={"solver": "strang", "layers": 200},
    uncertainty={"samples": 4},
    detectors={"D": DETECTOR},
)
FIT = {"experiments": ["SNO", "D", "KamLAND"], "paths": 10}
NSI = {"new_physics": {"eps_up_ee": 0.1}, "earth": {"solver": "slab", "layers": "auto"}}
SCAN = {"eps_up_ee": {"start": -0.1, "stop": 0.1, "points": 5}}
WAVE = {"amplitude": 0.001, "wavelength_km": 100_000, "phases": 2}
#: The stand-in for an import, the log's handler, and where a dataclass gets its methods from.
NO_PART_OF_A_RESULT = r"\.deferred\.|\.noted_warnings\.|__create_fn__"


@contextmanager
def noting_functions():
    """Collect the full names of our top-level functions and classes whose code runs."""
    names = set()

    def note(frame, event, _argument):
        module = frame.f_globals.get("__name__") or ""
        if event == "call" and module.startswith("solarnu."):
            name = f"{module}.{frame.f_code.co_qualname.partition('.')[0]}"
            if "<" not in name:
                names.add(name)

    threading.setprofile(note)
    sys.setprofile(note)
    try:
        yield names
    finally:
        sys.setprofile(None)
        threading.setprofile(None)


def code_outside_the_fingerprint(step):
    memo.evaluate(step, 1)  # imports and compiling would be slow under the profiler
    with memo.prepared(step, 1) as execution:
        arguments = execution.arguments
        with noting_functions() as ran:
            step.call.function(**arguments)
    assert step.call.name.replace(":", ".") in ran
    missed = ran - code.reachable(*step.call.code_to_follow()).keys()
    return {name for name in missed if not re.search(NO_PART_OF_A_RESULT, name)}


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param({}, id="standard"),
        pytest.param({"earth": {"model": "hybrid"}, "fit": FIT}, id="fit", marks=SLOW),
        pytest.param(NSI, id="NSI", marks=SLOW),
        pytest.param({"fit": FIT | {"scan": SCAN}}, id="scan", marks=pytest.mark.exhaustive),
        pytest.param(NSI | {"fit": FIT}, id="fit with NSI", marks=pytest.mark.exhaustive),
        pytest.param({"sun": {"noise": {"rms": 0.02, "cell_km": 10}}}, id="noise", marks=SLOW),
        pytest.param({"sun": {"wave": WAVE}, "uncertainty": {"samples": 0}}, id="wave", marks=SLOW),
    ],
)
def test_all_that_a_step_runs_is_in_its_fingerprint(changes):
    config = load([], BASE, changes)
    last = [results.rate_table(config), results.timeseries(config, "SNO")]
    last += [scans.fit(config)] if config.fit.experiments else []
    if config.fit.experiments:
        last += [figures.explorer(config, site) for site in figures.explored_sites(config)]
    steps = {label: step for each in last for label, step in each.with_all_before().items()}
    missed = {label: code_outside_the_fingerprint(step) for label, step in steps.items()}
    assert not any(missed.values()), str(missed)


@pytest.mark.parametrize(
    ("changes", "module"),
    [
        ({"sun": {"noise": {"rms": 0.02, "cell_km": 10}}}, "solarnu.physics.sun.noisy"),
        (NSI, "solarnu.kernels.cpu.general_slab"),
        ({"backend": "auto"}, "solarnu.kernels.cuda.sun"),
    ],
)
def test_the_standard_sun_on_a_cpu_leaves_out_what_others_need(changes, module):
    def modules(config):
        reached = code.reachable(*propagation.sun(config, "8B").call.code_to_follow())
        return {name.rpartition(".")[0] for name in reached}

    assert module in modules(load([], BASE, changes))
    assert module not in modules(load([], BASE))


def test_an_order_names_no_class_whose_home_differs_between_pythons(write):
    table = write("energy_mev,efficiency\n0,0.8\n20,0.8\n")
    config = load([], BASE, {"detectors": {"D": {"efficiency": str(table)}}})
    call = results.rates(config, "D").order.call
    assert b"pathlib" not in call
    assert pickle.loads(call).files["efficiency"].path == Path(table)
