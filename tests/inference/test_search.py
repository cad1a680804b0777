"""The search for a best fit, on made-up χ² whose least point is known."""

import numpy as np
import pytest
from helpers import NORMAL

from solarnu.inference.estimates.search import best_fit
from solarnu.inference.estimates.surface import Grid, ranges_around
from solarnu.physics.scenario import STANDARD_MODEL

ANGLE, SPLITTING = 0.3123, 7.137e-5


class MadeUp:
    """Stands in for a likelihood. Its function takes the distances from the least point, in σ."""

    def __init__(self, function, errors=(0.015, 0.02), scenario=STANDARD_MODEL):
        self.function, self.errors, self.scenario, self.sets_taken = function, errors, scenario, 0

    def sigmas(self, sets):
        angle, _, splitting, _ = np.transpose(sets)
        return (angle - ANGLE) / self.errors[0], np.log(splitting / SPLITTING) / self.errors[1]

    def chi2(self, sets):
        self.sets_taken += len(sets)
        return self.function(*self.sigmas(sets))

    def found(self, points=9):
        grid = Grid.over(ranges_around(ANGLE), points)
        return best_fit(self, NORMAL, grid, self.chi2(grid.sets(NORMAL)))


SHAPES = {
    "round": lambda x, y: x**2 + y**2,
    "diagonal": lambda x, y: (x**2 - 1.96 * x * y + y**2) / (1 - 0.98**2),
    "bent": lambda x, y: x**2 + (y - 0.2 * x**2) ** 2,
    "with unequal errors": lambda x, y: (x * np.where(x > 0, 0.8, 1.2)) ** 2 + y**2,
    "flat far out": lambda x, y: 30 * np.log1p((x**2 + y**2) / 30),
}


@pytest.mark.parametrize("errors", [(0.015, 0.2), (0.006, 0.01), (3e-4, 1e-3)])
@pytest.mark.parametrize("shape", SHAPES)
def test_it_finds_the_least_point_to_a_hundredth_of_its_error(shape, errors):
    made_up = MadeUp(SHAPES[shape], errors)
    assert made_up.sigmas(made_up.found(points=9 if errors[0] > 1e-3 else 100)) == pytest.approx(
        (0, 0), abs=0.01
    )


def test_a_point_of_a_scan_takes_fewer_sets_than_a_second_map_would():
    made_up = MadeUp(SHAPES["round"])
    made_up.found()
    assert made_up.sets_taken < 2 * 9**2


def test_a_least_point_past_the_range_is_found_on_its_edge():
    found = MadeUp(lambda x, y: (x - 20) ** 2 + y**2).found()
    assert (found.sin2_theta12, found.dm2_21) == pytest.approx((0.45, SPLITTING), rel=1e-5)


def test_it_stops_at_the_foot_of_a_cliff():
    made_up = MadeUp(lambda x, y: x**2 + y**2 + 2000 * (y < 0.5))
    assert made_up.sigmas(made_up.found()) == pytest.approx((0, 0.5), abs=0.1)


def test_it_finds_a_dip_that_the_map_misses_where_two_masses_meet():
    def with_dip(x, y):
        return x**2 + (y / 300 - 1) ** 2 - 5 * np.exp(-((y / 3) ** 2))

    meeting = STANDARD_MODEL.changed({"dm2_41": 7e-5, "sin2_theta14": 0.01})
    made_up = MadeUp(with_dip, (0.015, 0.002), meeting)
    assert made_up.sigmas(made_up.found()) == pytest.approx((0, 0), abs=0.02)
    assert made_up.sigmas(MadeUp(with_dip, (0.015, 0.002)).found())[1] > 100


def test_a_search_that_is_cut_short_says_so(caplog, monkeypatch):
    made_up = MadeUp(SHAPES["flat far out"], errors=(0.006, 0.01))
    made_up.found()
    assert not caplog.records
    monkeypatch.setattr("solarnu.inference.estimates.search.MOST_ROUNDS", 1)
    made_up.found()
    assert "χ² was still falling" in caplog.text
