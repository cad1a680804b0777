"""The warnings of a detector whose rates would mislead."""

import pytest
from helpers import small

import solarnu
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.execution import warnings_of
from solarnu.pipeline.plan import results
from solarnu.readers.detector.target import target_of
from solarnu.readers.sun.spectra import spectrum

ELECTRONS = {"site": "LNGS", "electrons": 2.48e29}
XENON = ELECTRONS | {"threshold_mev": 0.001, "max_mev": 0.03, "bins": 4, "exposure_days": 365}
NUCLEI = {"site": "LNGS", "targets": 1e30}
FREE = "detectors.D counts recoils below 40 keV, where solarnu takes the target's electrons as free"
EMPTY = "detectors.D expects no events"


def warned(caplog, detector, *sources):
    call = results.target(load([], {"detectors": {"D": detector}}), "D")
    settings = {k: v for k, v in call.settings.items() if k not in ("detector", "exposure")}
    target_of([spectrum(source, 1, 0) for source in sources], **settings, **call.files)
    return caplog.text


def test_every_call_warns_that_the_electrons_are_free(caplog):
    settings = small(sources=["pp"], detectors={"D": XENON})
    result = solarnu.predict("LNGS", **settings)
    assert 365.25 * result["rate_day"].item() == pytest.approx(81, rel=0.03)
    assert any(FREE in each for each in warnings_of(result))  # as a run reports it
    for make in (
        lambda: solarnu.Model("LNGS", **settings),
        lambda: solarnu.Likelihood("D", **settings),
    ):
        caplog.clear()
        make()
        assert caplog.text.count(FREE) == 1


@pytest.mark.parametrize(
    ("window", "source", "matters"),
    [
        ({"threshold_mev": 0.001}, "pp", True),
        ({"threshold_mev": 0, "max_mev": 0.14}, "7Be", True),
        ({"threshold_mev": 0.001, "max_mev": 0.03}, "8B", True),
        ({"threshold_mev": 0.001}, "8B", False),
        ({"threshold_mev": 0.04}, "pp", False),
        ({"threshold_mev": 0}, "pp", False),
    ],
)
def test_where_it_matters_that_electrons_are_bound(caplog, window, source, matters):
    assert (FREE in warned(caplog, ELECTRONS | window, source)) == matters


def test_an_efficiency_that_cuts_the_lowest_recoils_needs_no_warning(caplog, write):
    curve = write("energy_mev,efficiency\n0.1,0\n0.15,1\n1,1\n")
    assert not warned(caplog, ELECTRONS | {"threshold_mev": 0.001, "efficiency": curve}, "pp")


def test_an_efficiency_that_rises_at_a_few_kev_is_as_a_threshold_there(caplog, write):
    curve = write("energy_kev,efficiency\n1,0\n3,0.9\n300,0.9\n")
    assert FREE in warned(caplog, ELECTRONS | {"threshold_mev": 0, "efficiency": curve}, "pp")


def test_a_low_window_is_warned_of_under_a_flat_efficiency_too(caplog, write):
    curve = write("energy_mev,efficiency\n0,0.8\n1,0.8\n")
    assert FREE in warned(caplog, XENON | {"max_mev": 0.14, "efficiency": curve}, "pp")


@pytest.mark.parametrize(
    ("detector", "source", "cause"),
    [
        (ELECTRONS | {"threshold_mev": 29, "max_mev": 30}, "8B", "starts at 29 MeV"),
        (ELECTRONS | {"threshold_mev": 1}, "7Be", "from 7Be end at 0.665 MeV"),
        (NUCLEI | {"reaction": "cevns", "nucleus": "Xe", "threshold_mev": 1e-3}, "pep", "end at"),
        (NUCLEI | {"reaction": "argon-cc", "threshold_mev": 0}, "pep", "reaction's threshold"),
        (NUCLEI | {"reaction": "chlorine"}, "pp", "reaction's threshold"),
        (NUCLEI | {"reaction": "deuterium-nc"}, "7Be", "reaction's threshold"),
    ],
)
def test_a_detector_with_no_events_is_told_why(caplog, detector, source, cause):
    text = warned(caplog, detector, source)
    assert EMPTY in text
    assert cause in text


def test_one_source_with_events_is_enough(caplog):
    assert not warned(caplog, ELECTRONS | {"threshold_mev": 17}, "pp", "8B", "hep")
    assert not warned(caplog, NUCLEI | {"reaction": "chlorine"}, "pp", "7Be")


def test_predict_and_model_warn_of_an_empty_window(caplog):
    settings = small(detectors={"D": ELECTRONS | {"threshold_mev": 29, "max_mev": 30}})
    assert solarnu.predict("LNGS", **settings)["rate_day"] == 0
    assert solarnu.Model("LNGS", **settings)()["rate_day"] == 0
    assert caplog.text.count(EMPTY) == 2
