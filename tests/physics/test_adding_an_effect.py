"""The recipe in docs/architecture.md: one new file and two lines add invisible decay everywhere."""

import json
import re
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import BIN, ROOT, copy_checkout, run

pytestmark = pytest.mark.slow
COARSE = """
select: [Kamioka]
earth: {model: prem-rock, cross_checks: false}
energy_points: 24
period: {start: 2026-01-01, stop: 2026-01-06, step_s: 600}
compression: {paths: 30, check_paths: 10}
uncertainty: {samples: 4}
sun: {solver: adiabatic}
timeseries: {enabled: true, cadence_s: 3600}
detectors: {NC: {site: Kamioka, reaction: deuterium-nc, targets: 1e31}}
fit: {paths: 15}
"""
CALLS = """
import json, pickle, solarnu
decay = {"lifetime_2_s_ev": 2e-3}
model = solarnu.Model("Kamioka", configfile="coarse.yaml")
chi2 = solarnu.Likelihood(["SNO", "gallium"], earth={"model": "prem-rock"}, fit={"paths": 15})
toy = pickle.loads(pickle.dumps(chi2.toy(1, lifetime_2_s_ev=1e-4)))
by_day = [solarnu.survival(10, new_physics={f"lifetime_{i}_s_ev": 1e-9}).item() for i in "123"]
found = {
    "pee_night": model(**decay)["pee_night"].values.ravel().tolist(),
    "stable_nc": model()["rate_day"].item(),
    "chi2": [chi2(), *chi2(lifetime_2_s_ev=[1e6, 1e-4]).values.tolist()],
    "toy": [toy(), toy(lifetime_2_s_ev=1e6)],
    "without_each_state": by_day,
    "stable": solarnu.survival(10).item(),
    "decaying": solarnu.survival(10, new_physics=decay).item(),
}
print(json.dumps(found))
"""
#: Light takes this long for 1 AU.
FLIGHT_S = 499.004784


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A checkout in which the recipe has been followed, after a run of the recipe's config."""
    folder = copy_checkout(tmp_path_factory.mktemp("decay") / "solarnu")
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    files = dict(re.findall(r"^```\w+ title=(\S+)\n(.*?)^```", page, re.M | re.S))
    library = folder / "src/solarnu"
    (library / "physics/models/decay.py").write_text(files["physics/models/decay.py"], "utf-8")
    registry = library / "physics/models/registry.py"
    imported = "from solarnu.physics.models.decay import InvisibleDecay\n"
    listed = re.sub(
        r"(?m)^(EFFECTS.*)\)$", rf"{imported}\1, InvisibleDecay)", registry.read_text("utf-8")
    )
    registry.write_text(listed, "utf-8")
    (folder / "decay.yaml").write_text(files["decay.yaml"], "utf-8")
    (folder / "coarse.yaml").write_text(COARSE)
    command = [BIN / "solarnu", "run", "--configfile", "coarse.yaml", "decay.yaml"]
    run(command, folder, PYTHONPATH=folder / "src")
    return folder


@pytest.fixture(scope="module")
def calls(folder):
    output = run([sys.executable, "-c", CALLS], folder, PYTHONPATH=folder / "src")
    return json.loads(output.splitlines()[-1])


@pytest.fixture(scope="module")
def site(folder):
    return xr.load_dataset(folder / "results/sites/Kamioka.nc").sel(source="8B")


def test_each_state_is_lost_as_the_formula_says(calls):
    from_each_state = calls["stable"] - np.array(calls["without_each_state"])
    assert from_each_state.sum() == pytest.approx(calls["stable"], abs=1e-5)
    lost = from_each_state[1] * (1 - np.exp(-FLIGHT_S / (10e6 * 2e-3)))
    assert calls["stable"] - calls["decaying"] == pytest.approx(lost, rel=1e-3)


def test_the_table_loses_active_neutrinos_over_januarys_distance(folder, site, calls):
    """At 10 MeV about nine tenths of ⁸B's neutrinos leave the Sun as ν₂."""
    active = site["density_matrix_day"].sel(flavour=["ee", "mumu", "tautau"]).sum("flavour")
    decayed = 1 - np.exp(-0.9833 * FLIGHT_S / (10e6 * 2e-3))
    assert 0.88 < (1 - active.interp(energy=10)) / decayed < 0.97
    assert site["flux_active_day"] < 0.98 * site["total_flux"] * site["day_inverse_square"]
    neutral = xr.load_dataset(folder / "results/detectors/NC.nc")["rate_day"].item()
    assert 1 - neutral / calls["stable_nc"] == pytest.approx(0.93 * decayed, rel=0.1)


def test_the_samples_and_the_time_series_decay_too(folder, site):
    assert site["sample_flux_day"].mean() == pytest.approx(site["flux_day"].item(), rel=0.012)
    series = xr.load_dataset(folder / "results/timeseries/Kamioka.nc", decode_timedelta=False)
    by_day = series["flux_by_nadir"].where(series["nadir_deg"] > 90).mean()
    assert by_day == pytest.approx(site["flux_day"].item(), rel=1e-3)


def test_a_model_gives_the_tables_values(site, calls):
    assert calls["pee_night"] == pytest.approx(site["pee_night"].values, abs=2e-5)


def test_a_likelihood_and_its_pickled_toy_take_the_key(calls):
    standard, long_lived, short_lived = calls["chi2"]
    assert long_lived == pytest.approx(standard, abs=0.05)
    assert short_lived > standard + 9
    assert calls["toy"][0] + 9 < calls["toy"][1]


def test_a_scan_gives_a_lower_limit_and_a_figure(folder):
    fit = xr.load_dataset(folder / "results/fit.nc")
    assert fit["lifetime_2_s_ev"].attrs["units"] == "s eV-1"
    at_90 = fit.isel(limit=(fit["limit_confidence_pct"] == 90).values)
    assert 1e-3 < at_90["limit_lower"].item() < 5e-3  # SNO with the others: 1.92e-3
    assert np.isnan(at_90["limit_upper"].item())
    assert (folder / "results/figures/scan.png").stat().st_size > 10_000
