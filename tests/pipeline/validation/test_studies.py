"""Every study at a tiny scale, through to the plots."""

import json

import pytest
from helpers import needs_nusquids, small

from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.figures.style import save
from solarnu.pipeline.plan import studies as plan
from solarnu.pipeline.validation import report

pytestmark = [pytest.mark.slow, needs_nusquids]

TINY = {"energies": 8, "rings": 12, "paths": 50, "samples": 4}


@pytest.fixture(scope="module")
def results():
    with pytest.MonkeyPatch.context() as patch:
        for name, scale in plan.SCALES["quick"].items():
            tiny = {key: TINY.get(key) or (*value[:2], value[3]) for key, value in scale.items()}
            patch.setitem(plan.SCALES["quick"], name, tiny)
        config = load([], small(period={"start": "2026-03-01", "stop": "2026-04-01"}))
        return {name: evaluate(plan.study(config, name), 2) for name in plan.STUDIES}


def test_the_findings(results):
    found = {name: json.loads(result.findings) for name, result in results.items()}
    assert found["cloud"]["⟨q⁴⟩/⟨q²⟩², cut at 0.16 R☉"] == pytest.approx(2.066, abs=0.01)
    assert found["nusquids"]["largest ΔP at 11000 km, slab"] < 5e-5
    assert found["geometry"]["largest Δ chord (km), Meeus"] < 2.5
    assert found["solar_solvers"]["largest ΔP_ee, adiabatic"] < 1e-4
    for name, panel in (("solar_rings", "error"), ("medoids", "probability")):
        coarse, fine = results[name][panel].values[0, :2]
        assert fine < coarse


def test_the_page_and_its_plots(results, tmp_path):
    made = report.summary(**results)
    for name in plan.STUDIES:
        save(report.plot(results[name]), tmp_path / f"{name}.png")
        assert f"]({name}.png)" in made


def test_both_scales_set_the_same_things():
    quick, paper = (
        {name: set(each) for name, each in plan.SCALES[scale].items()}
        for scale in ("quick", "paper")
    )
    assert quick == paper
