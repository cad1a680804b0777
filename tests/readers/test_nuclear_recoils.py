"""A CEvNS detector's tables, which are in nuclear recoil energy."""

from functools import partial

import numpy as np
import pytest
from helpers import followed

from solarnu import InputError
from solarnu.physics.detector.recoils import recoil_of
from solarnu.readers.detector.background import background_shares
from solarnu.readers.detector.observed import Window, read_observed
from solarnu.readers.detector.target import target_of
from solarnu.readers.sun.spectra import spectrum

ROWS = "\n0,0\n1,0.1\n3,0.6\n300,0.6\n"
XENON = recoil_of("cevns:Xe")
COUNTS = partial(read_observed, window=Window(0, np.inf, 0.005, XENON))
WINDOW_MEV = np.array([0, 0.002])
BACKGROUND = partial(
    background_shares, window_mev=WINDOW_MEV, bins_mev=np.array([[0, 0.001]]), recoil=XENON
)


def curve(file, reaction="cevns:Xe"):
    return target_of([spectrum("8B", 1, 0)], reaction, 1, 0.0005, None, 10, {}, file).efficiency


@pytest.mark.parametrize(
    "header",
    [
        "Nuclear Recoil Energy [keV],Efficiency",
        "E [keVnr],eff",
        "E_nr (keV),NR efficiency",
        "Enr_keV,eff_nr",
        "Er [keV],eff",
        r"$E_{\rm nr}$ [keV$_{nr}$],eff",
        "E,eff\n[keVnr],[-]",
        "# energy in keVnr",
    ],
)
def test_the_headings_of_an_efficiency(write, caplog, header):
    assert curve(write(header + ROWS))[0].tolist() == [0, 0.001, 0.003, 0.3]
    assert not caplog.text


def test_of_two_efficiencies_the_nuclear_one_is_taken(write):
    file = write("E [keV],ER efficiency,NR efficiency\n0,0,0\n1,0.5,0.2\n9,0.9,0.7\n")
    assert curve(file)[1].tolist() == [0, 0.2, 0.7]


def test_kevnr_in_the_config(write):
    for declared in ({"units": {"energy": "keVnr"}}, {"columns": ["E_nr [keVnr]", "eff"]}):
        (energy_mev, _), hint = followed(curve, write(ROWS), **declared)
        assert (energy_mev[1], hint) == (0.001, None)


@pytest.mark.parametrize("header", ["", "E,eff", "energy_mev,efficiency"])
def test_an_efficiency_in_kev_that_does_not_say_so(write, header):
    (energy_mev, _), hint = followed(curve, write(header + "\n0,0\n1,0.1\n3,0.6\n9,0.6\n"))
    assert (energy_mev[1], hint["units"]) == (0.001, {"energy": "keV"})


def test_counts_and_a_background_in_kev_that_do_not_say_so(write):
    observed, hint = followed(COUNTS, write("0,0.5,9,8\n0.5,1.5,3,4\n"))
    assert (observed.bins.energy_mev.max(), hint["units"]) == (0.0015, {"energy": "keV"})
    share, hint = followed(BACKGROUND, write("0,1\n2,0\n"))
    assert (share, hint["units"]) == (pytest.approx([0.75]), {"energy": "keV"})


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (curve, "E [keVee],eff" + ROWS),
        (curve, "Electron recoil energy (keV),eff" + ROWS),
        (curve, "E (keV),ER efficiency" + ROWS),
        (curve, "# energy in keVee" + ROWS),
        (BACKGROUND, "E [keVee],shape" + ROWS),
        (COUNTS, "E_low [keVee],E_high [keVee],counts\n1,2,3\n"),
    ],
)
def test_a_table_of_electron_recoils_is_refused(write, reader, text):
    with pytest.raises(InputError, match="is of electron recoils"):
        reader(write(text))


def test_a_comment_on_electron_recoils_is_warned_of(write, caplog):
    curve(write("# for electronic recoils\nE [keV],eff" + ROWS))
    assert "comments speak of electron recoils" in caplog.text


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("Nuclear recoil energy [keV],eff", "reaction: cevns"),
        ("E [keVnr],eff", "'keVnr' is no unit"),
    ],
)
def test_an_electron_detector_refuses_a_table_of_nuclear_recoils(write, header, message):
    with pytest.raises(InputError, match=message):
        curve(write(header + ROWS), "electron")


def test_the_efficiency_of_lz(published, caplog):
    energy_mev, efficiency = curve(published / "layouts/WS2022_1DROI_eff_data.txt")
    assert np.interp(0.002, energy_mev, efficiency) == pytest.approx(0.742)
    assert not caplog.text
