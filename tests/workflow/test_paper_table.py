"""Whole runs at the default resolution, against the paper's table."""

import numpy as np
import pandas as pd
import pytest
from helpers import BIN, ROOT, run

LIMITS = {
    "flux_day": 0.002e6,
    "flux_night": 0.002e6,
    "adn_flux_pct - adn_osc_pct": 0.002,
    "adn_osc_pct - delta_earth_pp": 0.007,
    "adn_osc_pct": 0.025,
    "adn_flux_pct": 0.025,
    "delta_earth_pp": 0.025,
    "delta_ordering_pp": 0.004,
}
PAPER = pd.read_csv(ROOT / "config/paper_table.csv", index_col="site")
PUBLISHED = [
    "sun={model: BS05-OP, fluxes: B16-GS98, spectra: {8B: bahcall}}",
    "earth={mantle: SAW642AN}",
    "uncertainty={samples: 0}",
]


def checked_table(folder, paper, *changes):
    output = run([BIN / "solarnu", "run", *(["--config", *changes] if changes else [])], folder)
    assert "| LNGS " in output
    table = pd.read_csv(folder / "results/site_table.csv", index_col="site")
    assert list(table.index) == list(paper.index)
    worst = {name: np.abs(table.eval(name) - paper.eval(name)).values.max() for name in LIMITS}
    print(worst)
    assert {name: gap for name, gap in worst.items() if not gap <= LIMITS[name]} == {}
    return table


@pytest.mark.slow
def test_the_default_run_with_its_bands(tmp_path):
    table = checked_table(tmp_path, PAPER)
    bands = [name for name in PAPER if name.endswith(("_minus", "_plus"))]
    assert table[bands].values == pytest.approx(PAPER[bands].values, rel=0.05)
    assert table["adn_numerical_pp"].between(1e-4, 0.003).all()
    assert sum(p.stat().st_size for p in (tmp_path / "results").rglob("*")) < 100e6
    assert table.loc[["CJPL", "CallioLab"], "delta_crust_pp"].values == pytest.approx(
        0.017, abs=1e-3
    )
    # From an independent calculation with no compression.
    rock = table.loc[["CallioLab", "CJPL", "Kamioka"], "delta_earth_rock_pp"]
    assert rock.values == pytest.approx([0.014, -0.166, -0.049], abs=0.005)


@pytest.mark.parametrize(
    "sites",
    [
        pytest.param(["ANDES", "LNGS", "SUPL"], marks=pytest.mark.slow, id="nearest the limits"),
        pytest.param(list(PAPER.index), marks=pytest.mark.exhaustive, id="all"),
    ],
)
def test_with_the_published_files(tmp_path, published, sites):
    table = checked_table(tmp_path, PAPER.loc[sites], *PUBLISHED, f"select={sites}")
    assert table["flux_day_plus"].isna().all()
