"""Small copies of faults that real files showed, each with its right value."""

import json

import numpy as np
import pytest
from helpers import CASES, hint_in, small

import solarnu
from solarnu import InputError
from solarnu.io.tables import blocks
from solarnu.pipeline.dag.execution import provenance
from solarnu.readers.earth import radial
from solarnu.readers.livetime.runs import read_intervals

TVEL = CASES / "earth_velocities_first.tvel"


def predict(**changes):
    usual = {"period": {"step_s": 600}, "energy_points": 128}
    return solarnu.predict("Kamioka", **small(**usual | changes))


def warnings_in(result):
    return [text for record in provenance(result).values() for text in record["warnings"]]


def asymmetry_pct(model):
    result = predict(earth={"model": model})
    assert warnings_in(result) == []
    return result["adn_osc_pct"].item()


def rates(efficiency, sources=("pp",)):
    detector = {"site": "Kamioka", "electrons": 1e32, "threshold_mev": 0.001}
    return predict(sources=list(sources), detectors={"D": detector | {"efficiency": efficiency}})


def pp_per_day(efficiency, sources=("pp",)):
    return rates(efficiency, sources)["rate_day"].sel(source="pp").item()


def refusal(call, *arguments, match=None, **keywords):
    with pytest.raises(InputError, match=match) as caught:
        call(*arguments, **keywords)
    return caught.value


@pytest.mark.parametrize(
    ("name", "expected_pct"),
    [
        ("earth_RIGHT.csv", 1.4107),
        (TVEL.name, 1.4107),
        ("earth_yp_RIGHT.csv", 2.035),
        ("earth_yp.csv", 2.035),
    ],
)
def test_an_earth_that_is_read_as_it_stands(name, expected_pct):
    assert asymmetry_pct(CASES / name) == pytest.approx(expected_pct, abs=6e-4)


@pytest.mark.parametrize(
    ("name", "columns", "message"),
    [
        ("earth_wrong_unit.txt", [], r"mass is 0\.000954 times.*density is in kg/m3"),
        (TVEL.name, ["depth_km", "density_g_cm3", "-", "-"], r"mass is 1\.8 times"),
        (TVEL.name, ["radius_km", "-", "-", "density_g_cm3"], "density rises outwards"),
        ("earth_si_no_header.txt", ["radius_km", "density_g_cm3"], "radius is in m and"),
        ("earth_si_no_header.txt", [], "radius_m"),
    ],
)
def test_an_earth_with_a_slip_gets_one_hint_that_works(name, columns, message):
    error = refusal(asymmetry_pct, {"file": CASES / name, "columns": columns}, match=message)
    assert asymmetry_pct(hint_in(error)) == pytest.approx(1.4107, abs=1e-4)


def test_a_toy_earth_runs_and_its_results_say_so(write):
    toy = write("outer_radius_km,density_g_cm3\n6371,5.5")
    (warning,) = warnings_in(predict(earth={"model": toy}))
    assert "moment of inertia is 0.400 MR²" in warning
    for result in (
        solarnu.earth_transition(10, 0, toy),
        solarnu.survival(10, nadir_deg=0, earth={"model": toy}),
    ):
        assert warning in result.attrs["warnings"]
    assert "warnings" not in solarnu.survival(10, nadir_deg=0).attrs


def test_a_heading_that_columns_replace_keeps_its_unit():
    file, right = CASES / "eff_kev_heading.csv", pp_per_day(CASES / "eff_kev_heading_RIGHT.csv")
    assert right == pytest.approx(2.838, abs=1e-3)
    assert hint_in(refusal(pp_per_day, file, match="nuclear recoils")) is None
    error = refusal(pp_per_day, {"file": file, "columns": ["energy_mev", "efficiency"]})
    assert pp_per_day(hint_in(error)) == right
    result = rates({"file": file, "columns": ["energy", "efficiency"]})
    assert result["rate_day"].item() == right
    assert "headed 'Nuclear Recoil Energy [keV]'" in warnings_in(result)[0]


def test_an_efficiency_in_kev_is_not_read_in_mev_because_boron_is_there():
    error = refusal(pp_per_day, CASES / "eff_kev_bare.dat", ["pp", "8B"], match="energy is in keV")
    for efficiency in (hint_in(error), CASES / "eff_kev_bare_RIGHT.csv"):
        assert pp_per_day(efficiency, ["pp", "8B"]) == pytest.approx(160.29, abs=0.01)


def test_an_efficiency_that_leaves_events_uncovered_says_so_in_the_results(write):
    result = rates(write("energy_mev,efficiency\n3.5,0.4\n5,0.7\n20,0.7"), ["pp", "8B"])
    (warning,) = json.loads(result.attrs["provenance"])["rates D"]["warnings"]
    assert "events below its first row, at 3.5 MeV" in warning
    assert "pp's by -100 %, 8B's by -29 %" in warning


def test_boron_does_not_end_at_1_7_mev():
    spectra = {"8B": CASES / "spectrum_of_another_source.csv"}
    assert hint_in(refusal(predict, sun={"spectra": spectra}, match="spectrum of 15O")) is None


def test_a_first_zone_may_be_the_whole_central_sphere(write):
    def pee(model):
        return solarnu.survival(5, sun={"model": model}).item()

    sphere = CASES / "sun_first_zone_is_a_sphere.dat"
    for model in (sphere, CASES / "sun_first_zone_is_a_sphere_RIGHT.csv"):
        assert pee(model) == pytest.approx(0.3954, abs=5e-5)
    # With its first rows cut off, the first zone is a shell like the others.
    starts_late = write("\n".join(sphere.read_text().splitlines()[3:]))
    assert pee(starts_late) == pytest.approx(0.3954, abs=1.5e-4)


def test_runs_by_their_middle_must_be_computed():
    error = refusal(read_intervals, CASES / "runs_mid_and_offsets.txt", match="Compute each run's")
    assert hint_in(error) is None
    assert np.diff(read_intervals(CASES / "runs_mid_and_offsets_RIGHT.csv")).sum() == 820_000


def test_a_table_of_the_structure_is_named():
    model = CASES / "sun_structure_only.dat"
    refusal(solarnu.survival, 5, sun={"model": model}, match="Sun's structure.*bs2005opflux.dat")


def test_a_table_over_the_limit_is_refused_before_it_is_split(write, monkeypatch):
    monkeypatch.delattr(blocks, "csv_cells")
    huge = write("radius_km,density\n" + "1,5\n" * 500_000)
    refusal(radial.read_radial_model, huge, match="limit of 10,000 rows")


@pytest.mark.parametrize(
    ("text", "source", "warns"),
    [
        ("energy_mev,efficiency\n0,0\n0.2,0.1\n0.3,0.5\n0.5,0.9\n3,0.9", "pp", False),
        ("energy_mev,efficiency\n0,0\n3.5,0\n5,0.7\n20,0.7", "pp", True),
        ("0 0\n3.5 0\n5 0.7\n50 0.7\n100 0.6", "8B", True),
    ],
)
def test_an_efficiency_in_mev_is_not_talked_into_kev(write, text, source, warns):
    as_written = rates(write(text), [source])
    confirmed = rates({"file": write(text), "units": {"energy": "MeV"}}, [source])
    assert as_written["rate_day"] == confirmed["rate_day"]
    assert bool(warnings_in(as_written)) == warns


@pytest.mark.parametrize("last_kev", [30, 80, 1000])
def test_a_bare_efficiency_in_kev_is_never_misread_in_silence(write, last_kev):
    file = write(f"1 0\n2 0.3\n5 0.8\n10 0.9\n{last_kev} 0.9")
    if last_kev > 100:
        hint = hint_in(refusal(rates, file, ["pp", "8B"]))
        assert hint["units"] == {"energy": "keV"}
    else:
        assert "removes nearly all events of pp" in warnings_in(rates(file, ["pp", "8B"]))[0]
