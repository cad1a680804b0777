"""A run's sites among the paper's, and what is said where the two cannot be compared."""

import numpy as np
import pytest
from helpers import ROOT

from solarnu.pipeline.config.load import load
from solarnu.pipeline.figures.across import against_latitude, table_figures
from solarnu.pipeline.figures.comparison import Comparison
from solarnu.pipeline.figures.paper import among_paper, read_paper_table
from solarnu.pipeline.figures.style import save
from solarnu.pipeline.plan import figures

PAPER = read_paper_table(figures.PAPER_TABLE.path)
ALIKE = Comparison()


def run_at(latitudes_deg, source="8B"):
    """A run whose sites all have the paper's values for CJPL, but an asymmetry of 1.5 %."""
    table = PAPER.sel(site=["CJPL"] * len(latitudes_deg)).assign_coords(site=list(latitudes_deg))
    table["adn_flux_pct"][:] = 1.5
    table["delta_earth_rock_pp"] = table["delta_earth_pp"]
    return table.assign_coords(latitude_deg=("site", list(latitudes_deg.values())), source=source)


def points(axes, label, names):
    """By site, the values that are drawn under that label."""
    (drawn,) = (each for each in axes.containers if each.get_label() == label)
    values = drawn.lines[0].get_ydata().astype(float)
    return {name: value for name, value in zip(names, values, strict=True) if np.isfinite(value)}


def names_along(figure):
    return [label.get_text() for label in figure.axes[-1].get_xticklabels()]


def test_the_papers_latitudes_are_those_of_the_default_sites():
    expected = [load().sites[name].latitude_deg for name in PAPER["site"].values]
    assert PAPER["latitude_deg"].values == pytest.approx(expected, abs=0.005)


def test_one_new_site_stands_among_the_14_by_its_latitude():
    figure = among_paper(run_at({"Mine": 50}), PAPER, ALIKE)
    names = names_along(figure)
    assert names[-4:] == ["SNO", "Mine", "Boulby", "CallioLab"]
    assert len(figure.axes) == 6
    for axes in figure.axes:
        assert list(points(axes, "solarnu", names)) == ["Mine"]
        assert len(points(axes, "paper", names)) == 14
    assert points(figure.axes[2], "solarnu", names)["Mine"] == 1.5
    assert points(figure.axes[2], "paper", names)["CallioLab"] == 3.397
    assert "differs" not in figure.get_suptitle()


@pytest.mark.slow
def test_a_site_of_the_paper_gets_its_difference():
    figure = among_paper(run_at({"Mine": 50, "SNO": 46.475}), PAPER, ALIKE)
    heights = [bar.get_height() for bar in figure.axes[5].patches]
    bars = {
        name: height for name, height in zip(names_along(figure), heights, strict=True) if height
    }
    assert bars == {"SNO": pytest.approx(1.5 - 2.332)}


@pytest.mark.slow
def test_the_figure_says_how_the_run_differs_and_what_it_leaves_out():
    sites = {f"S{index}": index for index in range(100)} | {"SNO": 60}
    comparison = Comparison(("its period",), ("its Earth",), ("S1",))
    figure = among_paper(run_at(sites), PAPER, comparison)
    assert "differs from the paper in its period and its Earth" in figure.get_suptitle()
    assert "13 of the run's 101 sites" in figure.get_suptitle()
    assert "SNO at another latitude" in figure.get_suptitle()
    assert names_along(figure)[2:4] == ["S0", "S1 *"]


def test_another_source_is_drawn_alone_and_has_no_empty_panel():
    table = run_at({"Mine": 50}, "7Be")
    table["flux_day"][:] = table["flux_night"][:] = 2.6e9
    table["delta_earth_pp"][:] = np.nan
    figure = among_paper(table, PAPER, ALIKE)
    assert "The paper has only ⁸B" in figure.get_suptitle()
    assert [len(points(axes, "solarnu", ["Mine"])) for axes in figure.axes] == [1] * 5
    assert points(figure.axes[0], "solarnu", ["Mine"]) == {"Mine": pytest.approx(2.6)}
    assert "10⁹" in figure.axes[0].get_ylabel()


@pytest.mark.parametrize(
    ("table", "comparison", "count"),
    [
        (run_at({"Mine": 50}), ALIKE, 15),
        (run_at({"SNO": 46.475}), Comparison(in_models=("its Earth",)), 14),
        (run_at({"Mine": 50}), Comparison(in_physics=("its period",)), 1),
        (run_at({"Mine": 50}, "hep"), ALIKE, 1),
    ],
)
def test_the_papers_sites_join_the_latitudes_only_if_comparable(table, comparison, count):
    (axes,) = against_latitude(table, PAPER, comparison).axes
    assert len(axes.texts) == count


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"energy_points": 16, "earth": {"solver": "slab"}}, ALIKE),
        ({"period": {"stop": "2026-07-01"}}, Comparison(("its period",))),
        ({"oscillation": {"set": "juno-2026"}}, Comparison(("its oscillation parameters",))),
        ({"new_physics": {"eps_up_ee": 0.1}}, Comparison(("its new physics",))),
        ({"sun": {"flux_cm2_s": {"8B": 5e6}}}, Comparison((), ("its solar model",))),
        ({"sun": {"model": "BS05-OP"}}, Comparison((), ("its solar model",))),
        ({"earth": {"model": "prem"}}, Comparison((), ("its Earth",))),
        ({"earth": {"density_scale": {"core": 1.1}}}, Comparison((), ("its Earth",))),
        ({"sites": {"SNO": {"livetime": {"cos_zenith": "SNO"}}}}, Comparison((), (), ("SNO",))),
    ],
)
def test_how_a_config_differs_from_the_papers(changes, expected):
    assert figures.comparison(load([], changes)) == expected


def test_the_papers_own_config_does_not_differ():
    assert figures.comparison(load([ROOT / "config/paper.yaml"])) == ALIKE


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_an_odd_name_no_night_and_a_best_fit_outside_its_band_are_drawn(tmp_path):
    table = run_at({r"$\oops{$": 89, "W" * 40: 0})
    for name in table.data_vars:
        if not name.startswith("flux_day"):
            table[name][0] = np.nan
    table["adn_osc_pct_minus"][1] = -0.01
    table = table.expand_dims("source")
    for name, figure in table_figures(table, figures.PAPER_TABLE, "8B", ALIKE).items():
        save(figure, tmp_path / f"{name}.png")
        labels = [
            text.get_text()
            for axes in figure.axes
            for text in (*axes.texts, *axes.get_xticklabels())
        ]
        assert r"$\oops{$" in labels


def test_a_site_with_its_own_livetime_is_marked_among_the_latitudes():
    figure = against_latitude(run_at({"Mine": 50}), PAPER, Comparison((), (), ("Mine",)))
    names = [text.get_text() for text in figure.axes[0].texts]
    assert [name for name in names if "*" in name] == ["Mine *"]
