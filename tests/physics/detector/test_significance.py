"""The significance of the day-night asymmetry, bin by bin."""

import numpy as np
import pytest
from helpers import small
from scipy.optimize import minimize_scalar

import solarnu
from solarnu.io.files.export import rate_csv
from solarnu.physics.detector.counting import Exposure
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.figures.report.plain_text import plain_text
from solarnu.pipeline.figures.report.tables import rate_table
from solarnu.pipeline.plan import results

SCINTILLATOR = {"site": "CJPL", "electrons": 6.7e32, "threshold_mev": 0.25, "max_mev": 15}
SCINTILLATOR |= {"bins": 295, "resolution": {"stochastic": 0.0447}, "exposure_days": 1826}
WATER = {"site": "CJPL", "electrons": 7.5e33, "threshold_mev": 4, "max_mev": 16, "bins": 12}
WATER |= {"exposure_days": 3000}
BINNED = "adn_significance_binned"


def predicted(**detectors):
    return solarnu.predict("CJPL", **small(detectors=detectors)).squeeze("source")


def beta_spectrum(end_point_mev, with_gammas_mev):
    """A table of an allowed decay's observed energy, with no Fermi function."""
    kinetic = np.linspace(0, end_point_mev, 100)
    shape = (
        np.sqrt(kinetic * (kinetic + 1.022)) * (kinetic + 0.511) * (end_point_mev - kinetic) ** 2
    )
    rows = (f"{each + with_gammas_mev},{y}" for each, y in zip(kinetic, shape, strict=True))
    return "\n".join(["energy_mev,shape", *rows])


@pytest.mark.slow
def test_a_scintillator_whose_beryllium_swamps_its_boron(published, write):
    """2 kt for five years. So few paths leave ⁷Be's asymmetry, and so the count, a little noisy."""
    decays = {"210Bi": (162, 1.162, 0), "85Kr": (8.5, 0.687, 0)}
    decays |= {"11C": (3, 0.96, 1.022), "208Tl": (1.7, 1.8, 3.198)}
    backgrounds = {
        name: {"per_day": per_day, "spectrum": write(beta_spectrum(*energies), f"{name}.csv")}
        for name, (per_day, *energies) in decays.items()
    }
    fine = SCINTILLATOR | {"backgrounds": backgrounds}
    settings = small(sun={"model": "B23-GS98"}, earth={"model": "hybrid", "cross_checks": False})
    settings |= {"sources": list(SOURCES), "detectors": {"D": fine, "coarse": fine | {"bins": 59}}}
    config = load([], settings)
    table = evaluate(results.rate_table(config), 1)
    total = table.sel(source="total")
    assert total["adn_significance"].values == pytest.approx(0.086, abs=0.015)
    assert total[BINNED].values == pytest.approx(0.64, abs=0.02)
    assert rate_csv(table).splitlines()[0].endswith(f",adn_significance,{BINNED}")
    heading, *_, last = plain_text(rate_table(table)).splitlines()
    assert heading.endswith("Significance, bin by bin  Counting in one bin")
    shown = [float(word) for word in last.split()[-2:]]
    assert shown == pytest.approx(
        [total[name].values[1] for name in (BINNED, "adn_significance")], abs=0.005
    )


@pytest.mark.parametrize("systematic_pp", [0, 0.5])
def test_it_is_the_poisson_likelihood_ratio_against_no_asymmetry(systematic_pp):
    """Each bin's level is free. The last bin has no signal, and the third under one event."""
    days, background = np.array([400.0, 600.0]), np.array([300, 2, 0, 1])
    signal = np.array([[100, 30, 1e-3, 0], [100.2, 30.6, 1.03e-3, 0]])
    counts = days[:, None] * (signal + background)

    def chi2(fake_pp):
        total = (fake_pp / systematic_pp) ** 2 if systematic_pp else 0
        for index in range(3):

            def deviance(log_level, index=index):
                level = signal[0, index] * np.exp(log_level)
                mean = days * (level * (1 + np.array([-1, 1]) * fake_pp / 200) + background[index])
                seen = counts[:, index]
                return 2 * (mean - seen + seen * np.log(seen / mean)).sum()

            total += minimize_scalar(deviance, (-0.1, 0.1)).fun
        return total

    least = minimize_scalar(chi2, (0, 1)).fun if systematic_pp else chi2(0)
    exposure = Exposure(1000, background.sum(), systematic_pp)
    ours = exposure.binned_significance(signal, signal, background, days * 86400, np.ones(2))
    assert ours == pytest.approx(np.sqrt(least), rel=0.005)


def test_a_single_bin_and_a_reaction_with_no_spectrum_only_count():
    noisy = {"background_per_day": 30, "systematics": {"asymmetry_pp": 0.4}}
    heavy = {"site": "CJPL", "reaction": "deuterium-cc", "targets": 6e31, "exposure_days": 300}
    result = predicted(one=WATER | noisy | {"bins": 1}, heavy=heavy | noisy)
    assert result[BINNED].values == pytest.approx(result["adn_significance"].values, rel=1e-9)


def test_a_background_counts_only_where_its_spectrum_lies(write):
    """A huge background below 6 MeV is as good as a threshold there."""
    radon = write("energy_low_mev,energy_high_mev,counts\n4,6,1\n6,16,0\n")
    detectors = {
        "radon": WATER | {"backgrounds": {"radon": {"per_day": 1e7, "spectrum": radon}}},
        "cut": WATER | {"threshold_mev": 6, "bins": 10},
        "flat": WATER | {"background_per_day": 1e7},
        "no exposure": WATER | {"exposure_days": None},
    }
    binned = predicted(**detectors)[BINNED].to_series()
    assert binned["radon"] == pytest.approx(binned["cut"], rel=1e-4)
    assert binned["flat"] < 0.01 * binned["cut"]
    assert np.isnan(binned["no exposure"])

    def modelled():
        return solarnu.Model("CJPL", **small(detectors=detectors))()[BINNED].squeeze("source")

    assert modelled().values == pytest.approx(binned.values, rel=0.01, nan_ok=True)
    radon.write_text("energy_low_mev,energy_high_mev,counts\n4,6,1\n6,16,5\n")  # it is now flat
    for result in (predicted(**detectors)[BINNED], modelled()):
        assert result.sel(detector="radon") == pytest.approx(result.sel(detector="flat").item())


def test_a_background_outside_the_window_changes_neither_significance(write):
    below = {"per_day": 500, "spectrum": write("energy_mev,shape\n1,1\n2,0")}
    settings = small(detectors={"clean": WATER, "D": WATER | {"backgrounds": {"low": below}}})
    for result in (solarnu.predict("CJPL", **settings), solarnu.Model("CJPL", **settings)()):
        for name in ("adn_stat_pp", "adn_significance", BINNED):
            clean, with_background = result[name].values.ravel()
            assert with_background == pytest.approx(clean)


def test_with_no_max_mev_a_flat_background_ends_with_the_signal(caplog):
    flat = WATER | {"background_per_day": 300, "bins": 100}
    result = predicted(open=flat | {"max_mev": None}, closed=flat | {"max_mev": 12.8})
    assert "detectors.open has a background and no max_mev" in caplog.text
    assert "at 12.8 MeV" in caplog.text
    is_open, is_closed = result[BINNED].values
    assert is_open == pytest.approx(is_closed, rel=0.01)
