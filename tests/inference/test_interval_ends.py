"""An end of an interval is no limit if the other parameter is on its edge, and a fit says so."""

import numpy as np
from fits import ROUGH
from helpers import NORMAL

from solarnu import Likelihood
from solarnu.inference.estimates.surface import Grid, Surface, ranges_around
from solarnu.io.files.fit_table import fit_csv, fit_lines
from solarnu.pipeline.figures.fit import fit_figures
from solarnu.pipeline.figures.report.fit_tables import fit_tables


def test_an_end_at_which_the_other_parameter_is_on_its_edge_is_marked():
    """A slanted valley, which leaves the map's highest Δm²₂₁ before sin²θ₁₂ reaches its 1σ."""
    grid = Grid.over(ranges_around(0.3), 40)
    angle, _, splitting, _ = grid.sets(NORMAL).T
    u, v = (angle - 0.3) / 0.02, np.log(splitting / 1.8e-4) / 0.2
    chi2 = (u**2 - 1.8 * u * v + v**2) / (1 - 0.9**2)
    of_angle, of_splitting = Surface(grid, chi2).intervals()
    assert of_angle.is_cut == (False, False)
    assert of_angle.other_on_edge == (False, True)
    assert of_angle.upper < 0.319  # with no edge it would be 0.32
    assert of_splitting.other_on_edge == (False, False)


def test_the_table_the_report_and_the_figure_mark_such_an_end(caplog):
    fit = Likelihood("chlorine", fit={"paths": 30}, **ROUGH).fit()
    assert fit["sin2_theta12_upper_cut_by"] == "dm2_21"
    note = "the upper end is no limit, as dm2_21 is on the edge of its range there"
    assert note in fit_csv(fit)
    assert f"sin²θ₁₂: {note}" in fit_tables(fit).caveats
    assert "is no limit" in caplog.text
    legend = fit_figures(fit)["contours"].subfigs[0].legends[0]
    assert any(text.get_text().startswith("No limit") for text in legend.get_texts())


def test_a_fit_inside_its_map_has_no_such_mark():
    fit = Likelihood("KamLAND").fit()
    assert "limit" not in fit_csv(fit) + "".join(fit_lines(fit))
    assert not fit_tables(fit).caveats
