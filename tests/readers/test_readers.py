import contextlib
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solarnu import InputError
from solarnu.io.tables import text
from solarnu.io.tables.columns import Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.table import read_table
from solarnu.io.tables.times import parse_time
from solarnu.io.tables.values import parse_angle_deg
from solarnu.pipeline.config.layers import read_yaml
from solarnu.pipeline.config.site_list import read_site_list
from solarnu.readers.detector.efficiency import read_efficiency
from solarnu.readers.earth.radial import read_radial_model
from solarnu.readers.livetime.histogram import read_histogram
from solarnu.readers.livetime.runs import read_intervals
from solarnu.readers.sun.model_table import read_solar_table
from solarnu.readers.sun.spectrum_table import read_spectrum

NUMBERS = st.floats(-1e9, 1e9).map(lambda x: float(f"{x:.6e}"))
READERS = [
    read_efficiency,
    read_histogram,
    read_intervals,
    read_site_list,
    read_yaml,
    lambda path: read_spectrum(path, "8B"),
    lambda path: read_solar_table(path, "8B"),
    read_radial_model,
]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("readers") / "table.txt"


@given(
    rows=st.lists(st.tuples(NUMBERS, NUMBERS, NUMBERS), min_size=1, max_size=8),
    marks=st.sampled_from(
        [(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("   ", ".")]
    ),
    form=st.sampled_from(["{:.6e}", "{:.6E}", "fortran", "{!r}"]),
    header=st.sampled_from([None, ("a", "b", "c"), ("A", "B", "C"), ("# a", "b", "c")]),
    title=st.sampled_from(["", "Mesures à Modane\n", "# 2026, run 7\n\n"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
)
def test_every_spelling_of_a_table_reads_alike(
    scratch, rows, marks, form, header, title, newline, encoding
):
    def spelt(x):
        plain = f"{x:.6E}".replace("E", "D") if form == "fortran" else form.format(x)
        return plain.replace(".", marks[1])

    lines = [header] * bool(header) + [list(map(spelt, row)) for row in rows]
    scratch.write_bytes((title + newline.join(map(marks[0].join, lines))).encode(encoding))
    quantities = [Quantity(name, name, name) for name in "abc"]
    table = Columns.of(scratch, quantities)
    columns = [table.values(column) for column in table.require(*quantities)]
    assert np.array_equal(np.transpose(columns), rows)


@given(
    row=st.integers(0, 5),
    damaged=st.sampled_from(
        ["1.O,0.5", "3,", "3", "3,0.5,7", "3,nan", "x,0.5", "3,#N/A", "#DIV/0!,0.5", "3 0.5"]
    ),
    header=st.sampled_from(["", "energy_mev,efficiency\n"]),
)
def test_a_damaged_row_is_an_error_with_its_line(scratch, row, damaged, header):
    lines = [damaged.replace("3", str(i)) if i == row else f"{i},0.5" for i in range(6)]
    scratch.write_text(header + "\n".join(lines))
    with pytest.raises(InputError, match=rf"table.txt, line {row + 1 + bool(header)}:"):
        read_efficiency(scratch)


@given(
    st.binary(max_size=60) | st.text('0123456789.,;-:"# \t\nabe|[{&*', max_size=60).map(str.encode)
)
def test_any_file_gives_a_result_or_an_input_error(scratch, raw):
    scratch.write_bytes(raw)
    for reader in READERS:
        with contextlib.suppress(InputError):
            assert reader(scratch) is not None


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 10)), min_size=1, max_size=8))
def test_intervals_are_their_union(scratch, runs):
    day = np.datetime64("1970-01-01")
    scratch.write_text("\n".join(f"{day + a},{day + a + n}" for a, n in runs))
    merged = read_intervals(scratch).astype(int) // 86400
    assert [d for a, b in merged for d in range(a, b)] == sorted(
        {d for a, n in runs for d in range(a, a + n)}
    )


@pytest.mark.parametrize(
    "written",
    [
        "2026-03-01T05:00",
        "2026-03-01 05:00:00 UTC",
        "2026-03-01T05:00:00.000Z",
        "2026-03-01 14:00 +09:00",
        "2026-02-28T23:00-0600",
        "2026/3/1 5:00",
        "01.03.2026 05:00",
    ],
)
def test_times(written, write):
    assert parse_time(written) == datetime(2026, 3, 1, 5, tzinfo=UTC)
    for mark in (",", ";", "\t", "  "):
        runs = write(f"Run{mark}Start{mark}End\n7{mark}{written}{mark}2026-03-02\n")
        assert np.diff(read_intervals(runs)) == 19 * 3600


@pytest.mark.parametrize(
    ("written", "degrees"),
    [
        ("36°25′32″N", 36.425556),
        ("36° 25' 32\" S", -36.425556),
        ("N 36 25.5", 36.425),
        ("-0:30:00", -0.5),
        ("−36.5", -36.5),
        ("36.5°S", -36.5),
    ],
)
def test_coordinates(written, degrees):
    assert parse_angle_deg(written, "NS") == pytest.approx(degrees, abs=1e-6)


@pytest.mark.parametrize("written", ["36°25′E", "-36S", "36°61′", "36.5°10′", "36,5", "north", ""])
def test_unclear_coordinates_are_refused(written):
    with pytest.raises(ValueError, match="not a coordinate"):
        parse_angle_deg(written, "NS")


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_intervals, "01/02/2026,2026-03-01", "line 1.*day or the month"),
        (read_intervals, "2026-03-02,2026-03-01", "line 1.*stop after"),
        (read_efficiency, "1;0,5\n2.5;0,6", "line 2.*one decimal mark"),
        (read_efficiency, "1,50\n2,60", "not in %"),
        (read_efficiency, "1,0.5\n3,0.5\n2,0.5", "line 3.*Sort"),
        (read_efficiency, "energy_mev,eficiency\n1,0.5\n3,0.5", "Did you mean 'efficiency'"),
        (read_efficiency, "only a title", "no rows"),
        (read_histogram, "#N/A\n5\n5", "line 1"),
        (READERS[5], "energy,shape,eror\n1,1,0\n2,1,0", "Did you mean 'error'"),
        (read_histogram, "0.1,5\n0.9,5", "equal bins"),
        (READERS[5], "1000 1\n9000 2", "in MeV"),
        (READERS[6], "radius_rsun,electrons_mol_cm3,8B\n0,6e25,1\n1,1,1", "line 2.*mol/cm³"),
        (read_site_list, "name,lat,lon\nA,1,2\nB,1,2\na,3,4", "line 4.*already on line 2"),
        (read_site_list, "name,lat,lon,elevaton_m\nA,1,2,3", "Did you mean 'elevation_m'"),
        (read_site_list, "name,lat,lon,overburden (m.w.e.)\nA,1,2,3", "m.w.e."),
        (read_site_list, "name;lat;lon;elevation\nA;1;2;1,600", "thousands"),
    ],
)
def test_what_is_unclear_is_named(write, reader, content, message):
    with pytest.raises(InputError, match=message):
        reader(write(content))


def test_a_legacy_encoding_is_read_with_a_warning(write, caplog):
    sites = write("Name;Latitude;Longitude\nPyhäsalmi;63,66;26,04\n", encoding="cp1252")
    assert list(read_site_list(sites).values["sites"]) == ["Pyhäsalmi"]
    assert "Windows-1252. If line 2" in caplog.text


def test_names_in_an_unknown_encoding_are_refused_and_numbers_are_not(write):
    with pytest.raises(InputError, match="line 2: cannot tell the encoding"):
        read_site_list(write("name,lat,lon\n锦屏,28,101", encoding="gbk"))
    assert list(read_efficiency(write("效率\n1,0.5\n2,1", encoding="gbk"))[1]) == [0.5, 1]


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(text.LARGEST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 32 MiB"):
        read_table(tmp_path / "big")
