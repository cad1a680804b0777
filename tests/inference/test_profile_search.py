"""The search over `fit.profile`, on landscapes whose lowest point is known."""

import numpy as np
import pytest
from helpers import NORMAL

from solarnu.inference.estimates import profile_search
from solarnu.inference.estimates.profile_effort import usual_evaluations
from solarnu.inference.estimates.profile_search import ProfiledFit, SearchRange, profiled_fit
from solarnu.physics.models.registry import VARIED

X, Y, PHASE, MIXING = "eps_up_etau", "eps_up_emu", "delta_cp_deg", "sin2_theta14"


def search(chi2_of, ranges, own=None, start=NORMAL):
    """`chi2_of` takes the values in order. A precise reactor wants 0.32 and 7e-5 beside it."""

    def chi2_at(point, values):
        assert all(low <= values[key] <= high for key, (low, high) in ranges.items())
        angle = min(point.sin2_theta12, 1 - point.sin2_theta12)
        reactor = ((angle - 0.32) / 1e-3) ** 2 + ((point.dm2_21 - 7e-5) / 2e-7) ** 2
        return reactor + chi2_of(*values.values())

    searched = [SearchRange.of(VARIED[key], *ends) for key, ends in ranges.items()]
    return profiled_fit(
        chi2_at, searched, ProfiledFit(start, own or dict.fromkeys(ranges, 0)), NORMAL
    )


def dip(x, centre, width):
    return np.exp(-(((x - centre) / width) ** 2))


@pytest.mark.parametrize("angle", [0.32, 0.68])
def test_it_leaves_a_saddle_for_the_lower_of_two_valleys(angle):
    def tilted(x):
        return 1e3 * (x**2 - 0.09) ** 2 - 5 * dip(x, -0.3, 0.1)

    found = search(tilted, {X: (-0.5, 0.5)}, start=NORMAL._replace(sin2_theta12=angle - 0.02))
    assert found.values[X] == pytest.approx(-0.3, abs=1e-3)
    assert found.oscillation.sin2_theta12 == pytest.approx(angle, abs=3e-5)
    assert found.oscillation.dm2_21 == pytest.approx(7e-5, abs=6e-9)
    assert not found.at_edge


def test_the_lowest_sample_need_not_lie_in_the_lowest_valley():
    def wide_and_narrow(x):
        return -8 * dip(x, -0.25, 0.1) - 9 * dip(x, 0.25, 0.035)

    assert search(wide_and_narrow, {X: (-0.5, 0.5)}).values[X] == pytest.approx(0.25, abs=1e-3)


def test_a_valley_too_narrow_for_the_samples_is_kept_if_the_config_lies_in_it():
    def needle(x):
        return 10 * x**2 - 20 * dip(x, 0.375, 0.004)

    assert search(needle, {X: (-0.5, 0.5)}, {X: 0.377}).values[X] == pytest.approx(0.375, abs=1e-3)


@pytest.mark.parametrize("ends", [(0, 360), (-180, 180), (-360, 360)])
@pytest.mark.parametrize("best_deg", [0, 2, 179, 358])
def test_a_whole_turn_of_a_phase_has_no_edge(ends, best_deg):
    def ring(size, phase_deg):
        return 400 * abs(size * np.exp(1j * np.radians(phase_deg - best_deg)) - 0.3) ** 2

    found = search(ring, {X: (0, 0.5), PHASE: ends})
    assert ring(*found.values.values()) < 1e-3
    assert not found.at_edge


def test_a_range_over_decades_is_searched_in_the_logarithm():
    found = search(lambda x: -9 * dip(np.log10(x), -7, 0.5), {X: (1e-9, 1)})
    assert found.values[X] == pytest.approx(1e-7, rel=0.02)


def test_a_long_valley_through_six_parameters_within_the_estimated_calls():
    keys, calls = [key for key in VARIED if key.startswith("eps_up")], []
    best = np.linspace(-0.3, 0.2, 6)

    def valley(*values):
        calls.append(values)
        return np.sum((values - best) ** 2) / 0.2**2 + np.sum(values - best) ** 2 / 0.01**2

    found = search(valley, dict.fromkeys(keys, (-0.5, 0.5)))
    assert valley(*found.values.values()) < 0.01
    assert 0.5 < len(calls) / usual_evaluations(6) < 2


def test_only_an_edge_that_holds_chi2_up_is_flagged():
    """The mixing ends at its physical bound. χ² ignores Y, which starts on an edge."""
    ranges = {X: (-0.5, 0.5), Y: (0, 0.5), MIXING: (0, 0.1)}
    found = search(lambda x, _, mixing: 50 * (x - 0.7) ** 2 + 100 * mixing, ranges)
    assert (found.values[X], found.values[MIXING]) == pytest.approx((0.5, 0), abs=1e-6)
    assert found.at_edge == [X]
    assert search(lambda x: 0, {Y: (0, 0.5)}, start=found.oscillation).at_edge == []
    assert search(lambda mixing: 100 * mixing, {MIXING: (0.01, 0.1)}).at_edge == [MIXING]


def test_the_search_starts_from_the_nearest_value_in_the_range():
    phase, size = SearchRange.of(VARIED[PHASE], -180, -90), SearchRange.of(VARIED[X], 1e-4, 1)
    assert [phase.nearest(each) for each in (212, -100, 0, 100)] == [-148, -100, -90, -180]
    assert [size.nearest(each) for each in (0.5 + 0.1j, 0, np.inf, None)] == [0.5, 1e-4, 1, 0.01]


def test_a_search_that_does_not_settle_says_so(monkeypatch, caplog):
    search(lambda x: np.cosh(10 * x - 2), {X: (-0.5, 0.5)})
    assert not caplog.text
    monkeypatch.setattr(profile_search, "MOST_STEPS", 1)
    search(lambda x: np.cosh(10 * x - 2), {X: (-0.5, 0.5)})
    assert "search over fit.profile stopped before χ² had settled" in caplog.text
