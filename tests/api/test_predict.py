import json
import subprocess
import sys

import numpy as np
import pytest
from helpers import small

import solarnu
from solarnu import InputError, Site
from solarnu.io.files import export
from solarnu.physics.sun.sources import SOURCES
from solarnu.pipeline.dag import memo
from solarnu.pipeline.stages import paths
from solarnu.pipeline.stages.tables import site_table


def predict(site="Kamioka", **changes):
    return solarnu.predict(site, **small(**changes)).squeeze("source")


def kamioka(**keys):
    return Site(latitude_deg=36.425659, longitude_deg=137.310508, elevation_m=368, **keys)


def test_importing_is_light():
    code = "import sys, solarnu; assert not {'numpy', 'pydantic', 'snakemake'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_second_call_reuses_the_geometry_and_the_chords(monkeypatch):
    first, ran, execute = predict(), [], memo.executing
    monkeypatch.setattr(
        memo,
        "executing",
        lambda call, label, *rest: ran.append(label) or execute(call, label, *rest),
    )
    second = predict(oscillation={"normal": {"sin2_theta12": 0.3301}})
    assert ran == ["sun 8B", "earth Kamioka 8B", "summary Kamioka"]
    assert second["flux_day"] > first["flux_day"]


def test_a_config_file_can_name_the_site(write):
    file = write(
        "sites: {Mine: {latitude_deg: 36.425659, longitude_deg: 137.310508, elevation_m: 368}}",
        "mine.yaml",
    )
    result = predict("Mine", configfile=file, earth={"cross_checks": False})
    assert result["adn_flux_pct"].item() == predict()["adn_flux_pct"].item()
    assert np.isnan(result["adn_numerical_pp"])
    with pytest.raises(InputError, match="unknown site 'Mine'"):
        predict("Mine")


def test_changing_a_result_does_not_change_the_next():
    predict()["flux_day"].values[...] = 0
    assert predict()["flux_day"] > 1e6


def test_the_spectrum_integrates_to_the_flux():
    result = predict(energy_points=128)
    assert np.trapezoid(result["spectrum_night"], result["energy_mev"]) == pytest.approx(
        float(result["flux_night"]), rel=2e-4
    )


def test_either_ordering_gives_inverted_less_normal():
    normal, inverted = predict(), predict(oscillation={"ordering": "inverted"})
    gap = float(inverted["adn_flux_pct"] - normal["adn_flux_pct"])
    assert normal["delta_ordering_pp"] == pytest.approx(gap) == inverted["delta_ordering_pp"]


def test_all_eight_sources():
    result = solarnu.predict("LNGS", **small(sources=list(SOURCES), earth={"solver": "strang"}))
    at_1au = result["flux_day"] / result["day_inverse_square"]
    pee = dict(zip(SOURCES, (at_1au / result["total_flux"]).values, strict=True))
    assert sorted(pee, key=pee.get) == ["8B", "hep", "pep", "17F", "15O", "7Be", "13N", "pp"]
    vacuum = (1 - 0.02215) ** 2 * (1 - 2 * 0.308 * 0.692) + 0.02215**2
    assert 0 < vacuum - pee["pp"] < 0.01
    assert result["energy_mev"].sel(source="7Be").dropna("energy").values == pytest.approx(
        [0.3843, 0.8618]
    )
    assert result["spectrum_day"].sel(source="pep").isnull().all()
    assert list(result["source"][result["earth_solver"] == "strang"]) == ["hep", "8B"]
    # At low energy the crust regenerates ½ sin²2θ V/k₂₁ of ν₂, and the Sun sends more ν₁ than ν₂.
    v_over_k = 3.868e-4 * 1.3 * 1.442 / (2534 * 7.49e-5)
    cos_2theta_in_sun = (2 * (pee["pep"] - 0.02215**2) / (1 - 0.02215) ** 2 - 1) / (1 - 2 * 0.308)
    expected = -100 * cos_2theta_in_sun * 2 * 0.308 * 0.692 * v_over_k / pee["pep"]
    assert result["adn_osc_pct"].sel(source="pep") == pytest.approx(expected, rel=0.2)


def test_the_time_series_averages_back_to_the_table():
    result = predict(
        timeseries={"enabled": True, "cadence_s": 7200},
        matching="coherent",
        sun={"solver": "cf4", "rings": 4, "tolerance": 1e-4},
    )

    def mean(by, where=slice(None)):
        return float(
            result[f"flux_by_{by}"][where].weighted(result[f"exposure_by_{by}_s"][where]).mean()
        )

    assert mean("nadir", slice(45)) == pytest.approx(float(result["flux_night"]), rel=1e-9)
    assert mean("nadir", slice(45, None)) == pytest.approx(float(result["flux_day"]), rel=1e-9)
    for by in ("time", "day", "local_hour"):
        assert mean(by) == pytest.approx(mean("nadir"), rel=1e-12)
        assert result[f"exposure_by_{by}_s"].sum() == 365 * 86400
    assert result["flux_by_local_hour"][0] > 1.005 * result["flux_by_local_hour"][12]


def test_the_annual_modulation_is_twice_the_eccentricity():
    flux = predict(Site(latitude_deg=0, longitude_deg=0), timeseries={"enabled": True})[
        "flux_by_day"
    ]
    first = np.fft.rfft(flux.values)
    assert 2 * abs(first[1] / first[0]) == pytest.approx(2 * 0.01670, rel=0.01)
    assert -np.angle(first[1]) / (2 * np.pi) * 365 == pytest.approx(3.5, abs=2)  # 3 January


def test_run_intervals_are_a_shorter_period(write):
    runs = write("start,stop\n2026-03-10,2026-04-01\n2026-03-01,2026-03-20\n")
    every = {"paths": 2000}
    by_file = predict(kamioka(livetime={"intervals": runs}), compression=every)
    by_period = predict(period={"start": "2026-03-01", "stop": "2026-04-01"}, compression=every)
    for name in ("flux_day", "flux_night", "night_livetime_s"):
        assert by_file[name] == pytest.approx(float(by_period[name]), rel=1e-7)
    runs.write_text("2026-03-01T00:00:10 2026-03-01T00:00:40")
    assert predict(kamioka(livetime={"intervals": runs}))["day_livetime_s"] == pytest.approx(30)


def test_runs_outside_the_period_are_not_dropped_silently(write, caplog):
    predict(kamioka(livetime={"intervals": write("2025-12-21,2026-01-10")}))
    assert "50 % of the livetime is outside" in caplog.text
    with pytest.raises(InputError, match="No run lies in the period"):
        predict(kamioka(livetime={"intervals": write("1996-04-01,2001-07-15", "old.csv")}))


def test_a_histogram_sets_the_exposure(write):
    result = predict(
        kamioka(livetime={"cos_zenith": write("0\n100\n300\n0\n")}),
        timeseries={"enabled": True, "nadir_bins": 3},
    )
    assert result["exposure_by_nadir_s"].values == pytest.approx([0, 0, 100, 300, 0, 0])
    with pytest.raises(InputError, match="never takes"):
        predict(
            Site(
                latitude_deg=89,
                longitude_deg=0,
                livetime={"cos_zenith": write("1\n1\n1\n1\n", "b")},
            )
        )


def test_snos_livetime(published):
    result = predict(
        "SNO", sites={"SNO": {"livetime": {"cos_zenith": "SNO"}}}, period={"step_s": 120}
    )
    days = [float(result[f"{half}_livetime_s"]) / 86400 for half in ("day", "night")]
    assert days == pytest.approx([128.5, 177.9], abs=0.3)  # as in nucl-ex/0204009


def test_decades_are_clustered_from_a_bounded_pool(monkeypatch):
    monkeypatch.setattr(paths, "POOL", 5000)
    sizes, k_medoids = [], paths.compression.k_medoids
    monkeypatch.setattr(
        paths.compression, "k_medoids", lambda p, *r: sizes.append(len(p)) or k_medoids(p, *r)
    )
    result = predict(period={"start": "1996-01-01", "stop": "2036-01-01"}, ephemeris="meeus")
    assert sizes == [5000]
    assert result["day_samples"] + result["night_samples"] == 14610 * 72
    assert result["adn_flux_pct"] == pytest.approx(float(predict()["adn_flux_pct"]), abs=0.06)


def test_underground_the_day_regenerates_a_little():
    surface, deep = (
        predict(),
        predict(earth={"placement": "underground"}, compression={"paths": 3000}),
    )
    assert 1e-5 < deep["flux_day"] / surface["flux_day"] - 1 < 1e-3


def test_water_around_the_detector_is_recorded_with_a_warning(caplog):
    result = predict(kamioka(name="Wet"), earth={"model": "prem"})
    assert result["material"] == "water"
    assert "has water around" in caplog.text
    assert "water" in json.loads(result.attrs["provenance"])["chords Wet"]["warnings"][0]


@pytest.mark.parametrize(("latitude", "lacking"), [(90, "night"), (-90, "day")])
def test_a_polar_summer_leaves_values_empty(latitude, lacking):
    summer = {"start": "2026-06-01", "stop": "2026-06-05"}
    settings = small(
        period=summer,
        uncertainty={"samples": 4},
        earth={"model": "hybrid"},
        timeseries={"enabled": True},
    )
    result = solarnu.predict(Site(latitude_deg=latitude, longitude_deg=0), **settings)
    row = dict(
        zip(
            *(line.split(",") for line in export.site_csv(site_table([result])).splitlines()),
            strict=True,
        )
    )
    assert {
        row[key] for key in row if lacking in key.split("_")[1:] or key.startswith(("adn", "delta"))
    } == {""}
    assert float(row["flux_night" if lacking == "day" else "flux_day"]) > 1.9e6


def test_the_date_line():
    east, west = (
        predict(Site(latitude_deg=10, longitude_deg=x), earth={"model": "hybrid"})
        for x in (180, -180)
    )
    assert east["adn_flux_pct"] == pytest.approx(float(west["adn_flux_pct"]), abs=1e-6)


def test_fewer_night_samples_than_paths():
    result = predict(period={"start": "2026-03-01", "stop": "2026-03-02"})
    assert 30 < result["night_samples"] < 42
    assert np.isfinite(result["adn_numerical_pp"])


def test_earth_transition():
    p = solarnu.earth_transition([5, 10], [0, 45, 120], backend="cpu")
    assert dict(p.sizes) == {"nadir_deg": 3, "energy_mev": 2, "mass_state": 3}
    assert p.sel(nadir_deg=120, mass_state=3).values == pytest.approx(0.02215)
    north, south = (
        solarnu.earth_transition(10, 85, "hybrid", site="Kamioka", azimuth_deg=x, backend="cpu")
        for x in (0, 180)
    )
    assert abs(north - south).max() > 1e-4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1, 0), "energy_mev"),
        ((1, np.nan), "nadir_deg"),
        (([[1]], 0), "energy_mev"),
        ((1, 0, "hybrid"), "site"),
        ((1, 0, "PREM"), "prem-rock"),
    ],
)
def test_earth_transition_refuses_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        solarnu.earth_transition(*arguments)
