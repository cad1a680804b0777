"""A cluster's job plans its step anew, and must then agree with the run that submitted it."""

from dataclasses import replace
from pathlib import Path

import pytest

from solarnu import InputError
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag import claims
from solarnu.pipeline.dag.call_code import ScriptCode
from solarnu.pipeline.plan import sampling

OUTPUT = Path("results/stages/samples.nc")


@pytest.fixture
def order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    order = replace(sampling.sobol(load()).order, run_name="second")
    claims.claim({OUTPUT: order})
    claims.check(OUTPUT, order)
    return order


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"run_name": "first"}, "A later run has taken over"),
        ({"fingerprint": "of an edited config"}, "has changed since this run began"),
        ({"fingerprint": "of an edited config", "run_name": ""}, "has changed since"),
        ({"script": ScriptCode("edited")}, "has changed since this run began"),
    ],
)
def test_a_job_with_another_plan_is_refused(order, change, words):
    with pytest.raises(InputError, match=words):
        claims.check(OUTPUT, replace(order, **change))
