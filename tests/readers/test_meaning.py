"""What a header says of the numbers is honoured, or the file is refused."""

import json
import shutil
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
import xarray as xr
from helpers import CASES, small
from hypothesis import assume, given
from hypothesis import strategies as st

import solarnu
from solarnu import InputError
from solarnu.io.tables.user_file import UserFile
from solarnu.pipeline.config.site_list import read_site_list
from solarnu.readers.detector.efficiency import read_efficiency
from solarnu.readers.earth.mantle_grid import read_mantle
from solarnu.readers.livetime.histogram import read_histogram
from solarnu.readers.livetime.runs import read_intervals
from solarnu.readers.sun.model_table import read_solar_table
from solarnu.readers.sun.spectrum_table import read_spectrum

XENON = {"site": "Kamioka", "electrons": 1e33, "threshold_mev": 0.002, "max_mev": 0.02}


def predict(**changes):
    usual = {"compression": {"paths": 500}, "energy_points": 128}
    return solarnu.predict("Kamioka", **small(**usual | changes)).squeeze()


def hours(period=None, **livetime):
    result = predict(sites={"Kamioka": {"livetime": livetime}}, period=period or {})
    return [float(result[f"{half}_livetime_s"]) / 3600 for half in ("day", "night")]


def boron(file):
    return read_spectrum(file, "8B")


def sun(file):
    return read_solar_table(file, "8B")


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("meaning") / "table.txt"


@pytest.mark.parametrize("name", ["eff_kev_RIGHT.csv", "eff_kev_header.csv", "eff_kev_comment.txt"])
def test_an_efficiency_in_kev(name):
    result = predict(sources=["pp"], detectors={"Xe": XENON | {"efficiency": CASES / name}})
    assert result["rate_day"] == pytest.approx(511.7, rel=1e-3)
    (line,) = json.loads(result.attrs["provenance"])["rates Xe"]["tables"]
    assert line.startswith(f"{name}: 3 rows; energy from column 1, 0 to ")


def test_an_efficiency_that_names_no_unit_is_refused_until_the_config_does(write):
    file = write("0 0\n2 0.9\n20 0.9\n")
    with pytest.raises(InputError, match=r"detectors.Xe.efficiency to .*units: \{energy: keV\}"):
        predict(sources=["pp"], detectors={"Xe": XENON | {"efficiency": file}})
    declared = {"efficiency": {"file": file, "units": {"energy": "keV"}}}
    result = predict(sources=["pp"], detectors={"Xe": XENON | declared})
    assert result["rate_day"] == pytest.approx(511.7, rel=1e-3)


@pytest.mark.parametrize("name", ["spectrum_gev.csv", "spectrum_gev_RIGHT.csv"])
def test_a_spectrum_in_gev(name):
    result = predict(sun={"spectra": {"8B": CASES / name}})
    assert result["adn_osc_pct"] == pytest.approx(
        1.652, abs=0.02
    )  # the medoids' bias, in the 1.652


@pytest.mark.parametrize("name", ["runs_jst.csv", "runs_jst_RIGHT.csv"])
def test_runs_in_japanese_time(name):
    period = {"start": "2026-03-01", "stop": "2026-03-03", "step_s": 60}
    assert hours(period, intervals=CASES / name) == pytest.approx([14.7, 3.3], abs=0.05)


def test_runs_in_mjd_and_unix_time():
    new_year_s = datetime(2026, 1, 1, tzinfo=UTC).timestamp()
    assert (read_intervals(CASES / "runs_mjd.csv") - new_year_s).tolist() == [[21_600, 64_800]]
    assert (read_intervals(CASES / "runs_unix.csv") - new_year_s).tolist() == [[0, 86_400]]


@pytest.mark.parametrize(
    ("file", "expected_s"),
    [
        (CASES / "hist_cos_nadir.csv", [1e5, 3e5]),
        (CASES / "hist_cos_nadir_RIGHT.csv", [1e5, 3e5]),
        (CASES / "hist_night_only.dat", [0, 4e5]),
        ({"file": CASES / "hist_night_only.dat", "range": [-1, 0]}, [0, 4e5]),
    ],
)
def test_histograms(file, expected_s):
    assert 3600 * np.array(hours(cos_zenith=file)) == pytest.approx(expected_s)


@pytest.mark.parametrize(
    "text",
    [
        "cos_zenith_low,cos_zenith_high,livetime_s\n-1,-0.5,3600\n-0.5,0,7200\n0,1,1800",
        "-1 -0.5 3600\n-0.5 0 7200\n0 1 1800",
        "cos(zenith),Live time [h]\n-0.75,1\n-0.25,2\n0.5,0.5",
        "# livetime in minutes\nexposure;cos(eta)\n60;0,75\n120;0,25\n30;-0,5",
        "nadir_min (deg)\tnadir_max (deg)\tlivetime\n0\t60\t3600\n60\t90\t7200\n90\t180\t1800",
        "zenith_deg,livetime_s\n45,1800\n105,7200\n150,3600",
        "cz_lo cz_hi livetime\n- - h\n-1 -0.5 1\n-0.5 0 2\n0 1 0.5",
    ],
)
def test_unequal_bins_on_any_axis(write, text):
    edges, seconds = read_histogram(write(text))
    assert edges == pytest.approx([-1, -0.5, 0, 1])
    assert seconds == pytest.approx([3600, 7200, 1800])


def test_logarithms_are_refused_until_they_are_declared():
    with pytest.raises(InputError, match="logarithms"):
        predict(sun={"model": CASES / "sun_log_density.csv"})
    declared = {"file": CASES / "sun_log_density.csv", "columns": ["r", "log10_ne", "8B"]}
    logs, right = (
        predict(sun={"model": m}) for m in (declared, CASES / "sun_log_density_RIGHT.csv")
    )
    assert logs["adn_osc_pct"] == pytest.approx(float(right["adn_osc_pct"]), rel=1e-3)


def test_a_velocity_is_no_mantle(tmp_path):
    with pytest.raises(InputError, match=r"km/s.*shear velocity"):
        read_mantle(CASES / "mantle_velocity.nc")
    xr.load_dataset(CASES / "mantle_velocity.nc").drop_attrs().to_netcdf(tmp_path / "bare.nc")
    with pytest.raises(InputError, match="may be a velocity"):
        read_mantle(tmp_path / "bare.nc")


def test_a_model_in_the_layout_of_bs05():
    radius_rsun, electrons, production = sun(CASES / "sun_bs05_layout.dat")
    assert electrons == pytest.approx(10 ** np.array([2, 1.92, 1.81]))
    assert production * np.gradient(radius_rsun) == pytest.approx([0.3, 0.6, 0.1])
    assert predict(sun={"model": CASES / "sun_bs05_layout.dat"})["total_flux"] == pytest.approx(
        4.5e6
    )


@pytest.mark.parametrize(
    ("name", "file"),
    [
        ("BS05-OP", "bs2005opflux.dat"),
        ("B16-GS98", "nudistr_b16_gs98.dat"),
        ("B23-AAG21", "struct+nu_SF3_AAG21.dat"),
    ],
)
@pytest.mark.slow
def test_a_published_model_by_path_is_the_one_by_name(published, tmp_path, name, file):
    alone = shutil.copy(published / file, tmp_path / "mine.dat")
    by_name, by_path, renamed = (predict(sun={"model": m}) for m in (name, published / file, alone))
    xr.testing.assert_equal(by_name, by_path)
    # With no table of its structure beside it, BS05 has only three decimals of log₁₀ n_e.
    assert renamed["flux_day"] == pytest.approx(
        float(by_name["flux_day"]), rel=5e-4 * ("05" in name)
    )


@pytest.mark.slow
def test_the_published_siblings(published, caplog):
    layouts = published / "layouts"
    assert predict(sun={"model": layouts / "bs2005agsopflux.csv"})["total_flux"] == pytest.approx(
        4.508e6
    )
    low_metal = predict(sun={"model": layouts / "nudistr_b16_agss09.dat"})
    assert (
        1e-5
        < abs(low_metal["flux_day"] / predict(sun={"model": "B16-GS98"})["flux_day"] - 1)
        < 0.01
    )
    assert "has no total fluxes" in caplog.text
    with pytest.raises(InputError, match="table of the Sun's structure"):
        sun(layouts / "bs05op_publisher.dat")
    assert read_efficiency(layouts / "WS2022_1DROI_eff_data.txt")[0][-1] == 0.02
    with pytest.raises(InputError, match=r"480 bins, and it has 240.*range: \[-1, 0\]"):
        read_histogram(layouts / "SnoCosZenithNight.dat")
    night = read_histogram(UserFile(layouts / "SnoCosZenithNight.dat", range=(-1, 0)))
    assert night[1][:240] == pytest.approx(read_histogram(published / "SnoCosZenith.dat")[1][:240])


@pytest.mark.parametrize(
    ("source", "name", "file"),
    [
        ("8B", "bahcall", "b8spectrum.txt"),
        ("8B", "winter", "8B_shape_Winter_et_al.csv"),
        ("pp", "bahcall", "ppenergytab"),
    ],
)
def test_a_published_spectrum_by_path_is_the_one_by_name(published, tmp_path, source, name, file):
    copy = shutil.copy(published / file, tmp_path / "mine.txt")
    xr.testing.assert_equal(
        *(predict(sources=source, sun={"spectra": {source: each}}) for each in (name, copy))
    )


@given(
    energy=st.sampled_from([("MeV", 1), ("keV", 1e3), ("GeV", 1e-3), ("eV", 1e6), ("kev", 1e3)]),
    form=st.sampled_from(
        ["E [{}]", "E_R/{}", "energy_{}", "Recoil energy ({})", "T in {}", "row", "comment"]
    ),
    share=st.sampled_from(
        [("efficiency", 1), ("Eff (%)", 100), ("acceptance [%]", 100), ("eff_pct", 100)]
    ),
    order=st.sampled_from([1, -1]),
    mark=st.sampled_from([",", ";", "\t", " "]),
    comment=st.sampled_from(["", "# "]),
)
def test_an_efficiency_in_any_unit_and_order(scratch, energy, form, share, order, mark, comment):
    assume(mark != " " or "Recoil" not in form)
    (unit, per_mev), (heading, whole) = energy, share
    header = [("E" if form in ("row", "comment") else form.format(unit), heading)]
    header += [(f"[{unit}]", "-")] * (form == "row")
    rows = [(f"{e * per_mev:g}", f"{x * whole:g}") for e, x in ((1, 0), (4.5, 0.25), (12, 1))]
    lines = [comment + mark.join(row[::order]) for row in header] + [
        mark.join(r[::order]) for r in rows
    ]
    scratch.write_text(
        f"# The energy is given in {unit}.\n" * (form == "comment") + "\n".join(lines)
    )
    assert np.array(read_efficiency(scratch)) == pytest.approx(
        np.array([[1, 4.5, 12], [0, 0.25, 1]])
    )


WRITERS = {
    "": lambda t: t.isoformat(),
    " (MJD)": lambda t: f"{t.timestamp() / 86400 + 40587:.9f}",
    "_jd": lambda t: f"{t.timestamp() / 86400 + 2440587.5:.9f}",
    " [unix s]": lambda t: f"{t.timestamp():.0f}",
    " (ms)": lambda t: f"{1000 * t.timestamp():.0f}",
    " (JST)": lambda t: f"{t + timedelta(hours=9):%Y-%m-%d %H:%M:%S}",
    " (UTC-5)": lambda t: f"{t - timedelta(hours=5):%Y/%m/%d %H:%M:%S}",
    " UTC+05:30": lambda t: f"{t + timedelta(hours=5.5):%Y-%m-%dT%H:%M:%S}",
    " (Asia/Tokyo)": lambda t: f"{t + timedelta(hours=9):%Y-%m-%d %H:%M:%S}",
    " time": lambda t: f"{t.astimezone(timezone(timedelta(hours=2))):%Y-%m-%d %H:%M:%S} CEST",
}


@given(
    st.integers(4 * 10**8, 3 * 10**9),
    st.integers(1, 10**7),
    st.sampled_from(list(WRITERS)),
    st.permutations(range(3)),
)
def test_runs_in_any_notation_and_order(scratch, start_s, length_s, suffix, order):
    ends = [WRITERS[suffix](datetime.fromtimestamp(s, UTC)) for s in (start_s, start_s + length_s)]
    rows = [["Run", f"Start{suffix}", f"Stop{suffix}"], ["61000", *ends]]
    scratch.write_text("\n".join(",".join(row[i] for i in order) for row in rows))
    assert read_intervals(scratch)[0] - start_s == pytest.approx([0, length_s], abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "# All times are JST\nstart,stop\n2026-01-01 09:00,2026-01-01 10:00",
        "7 2026-01-01T00:00 2026-01-01T01:00",
    ],
)
def test_a_zone_in_a_comment_and_a_run_number_with_no_header(write, text):
    assert read_intervals(write(text)).tolist() == [[1767225600, 1767229200]]


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (read_efficiency, "E (furlong),eff\n1,0.5\n2,1", "'furlong' is no unit of the energy"),
        (read_efficiency, "energy_pe,eff\n1,0.5\n2,1", "'pe' is no unit of the energy"),
        (read_efficiency, "E [km],eff\n1,0.5\n2,1", "of another quantity"),
        (read_efficiency, "wavelength,eff\n1,0.5\n2,1", "needs a column of 'energy_mev'"),
        (read_efficiency, "log10(E),eff\n1,0.5\n2,1", "needs a column of 'energy_mev'"),
        (read_efficiency, "E_nu,eff\n1,0.5\n2,1", "needs a column of 'energy_mev'"),
        (read_efficiency, "E,inefficiency\n1,0.5\n2,1", "needs a column of 'efficiency'"),
        (read_efficiency, "# LZ, against keV\n1,0.5\n2,1", "mentions keV"),
        (read_efficiency, "0.5,0.5\n9000,1", "names no unit"),
        (boron, "0 0\n0.0065 1\n0.015 0", "ends at 0.015 MeV.*GeV"),
        (boron, "E,cumulative flux\n0,0\n6,0.5\n15,1", "needs a column of 'shape'"),
        (read_intervals, "start (CST),stop (CST)\n2026-01-01,2026-01-02", "'CST' is ambiguous"),
        (read_intervals, "start_local,stop_local\n2026-01-01,2026-01-02", "'LOCAL' is ambiguous"),
        (read_intervals, "# local time\n2026-01-01,2026-01-02", "'local' is ambiguous"),
        (read_intervals, "start_gps,stop_gps\n1451260818,1451347218", "'GPS' is ambiguous"),
        (read_intervals, "start (Europe/Rome),stop\n2026-10-25 02:30,2026-11-01", "clocks changed"),
        (read_intervals, "start,duration\n61041,61042", "needs a column of 'stop'"),
        (read_intervals, "start,stop\n46095.375,46096.6", "spreadsheet's day number"),
        (read_efficiency, "E (keV),Eff (%)\n1,\n2,", "line 2: column 2: '' is not a number"),
        (read_intervals, "start,stop\n0,86400", "no MJD, JD or Unix time"),
        (read_histogram, "azimuth,livetime\n-0.5,1\n0.5,1", "needs a column of 'cos_zenith'"),
        (read_histogram, "# livetime by nadir angle\n1\n2", "speaks of the nadir angle"),
        (read_histogram, "# night only\n1\n2", "does not cover all angles"),
        (read_histogram, "-1,0.5,1\n0,1,1", "line 2.*overlaps"),
        (read_histogram, "1\n" * 100_001, "limit of 100,000 rows"),
        (read_site_list, "name,lat,lon\nA,1,2\nTotal,1,2", "line 3.*spreadsheet's summary"),
        (read_site_list, "name,lat,NS,lon\nA,30.25,S,2", "line 2.*marked south.*-30.25"),
        (read_site_list, "name,lat,lon,side\nA,-1,290,W\nB,-1,70,SW", "line 3.*marked west"),
        (boron, "E,shape,error\n0,0,9\n6.5,1,9\n15,0,9\n17,0,9", "An error is a 1σ shift"),
        (read_site_list, "name,lat,lon (W)\nA,1,2", "'W' is no unit"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_unclear_is_refused(write, reader, text, message):
    with pytest.raises(InputError, match=message):
        reader(write(text))


def test_unknown_headings_go_by_position_with_a_warning(write, caplog):
    assert read_efficiency(write("x (keV),Ausbeute\n1000,0.5\n2000,1"))[0].tolist() == [1, 2]
    assert "'Ausbeute', and was taken as the efficiency" in caplog.text


def test_a_hemisphere_that_agrees_with_the_sign_and_a_country_are_passed_over(write):
    text = "name,lat,NS,lon,EW,country\nA,-30,S,290,W,SE\nB,67,N,20,E,SE"
    assert list(read_site_list(write(text)).values["sites"]) == ["A", "B"]


def test_other_units_in_a_site_list_and_a_sun(write):
    sites = read_site_list(
        write("Site,Lat (°N),Lon [rad],Elevation (km),Overburden (ft)\nA,5,1,1.5,1000")
    )
    assert list(sites.values["sites"]["A"].values()) == [
        "5",
        pytest.approx(57.29578),
        1500,
        pytest.approx(304.8),
    ]
    own = sun(write("r [km],n_e [cm^-3],B8\n0,6.022e25,1\n347850,6.022e23,1"))
    assert np.array(own[:2]) == pytest.approx(np.array([[0, 0.5], [100, 1]]), rel=1e-4)
