"""site_table.tex, as pdflatex sets it in an 11 pt A4 article that has only booktabs."""

import re
import shutil
import string

import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, need, read_csv, run

from solarnu.io.files import latex_text
from solarnu.io.files.latex_table import site_latex

PAPER = read_csv(ROOT / "config/paper_table.csv")
PAPER_SITES = [row["site"] for row in PAPER]
#: Roughly the fluxes of electron neutrinos, in cm⁻² s⁻¹.
FLUXES = {"pp": 3.2e10, "pep": 7.4e7, "hep": 3.2e3, "7Be": 2.6e9, "8B": 2e6}
FLUXES |= {"13N": 1.5e8, "15O": 1.1e8, "17F": 2.7e6}
SHIFTS = [f"delta_{name}_pp" for name in ("earth", "earth_rock", "ordering", "crust", "mantle")]
ODD = ["Pyhäsalmi", "Łódź ő", "锦屏", "A&B_50%|{x}#", "[a]", "*", r"\input{x}$^~", '<"ν">', "Þą☉"]
LONG = [
    "W" * 40,
    "Laboratoire Souterrain de Modane (LSM) 2",
    "神岡" * 20,
    "中国锦屏地下实验室",
    "@" * 40,
]


def table_of(sites, sources=("8B",), has_bands=True, asymmetry_pct=-0.7067, shift_pp=-0.0155):
    ones = np.ones((len(sites), len(sources)))
    flux = ones * [FLUXES[source] for source in sources]
    values = {"flux_day": flux, "flux_night": 1.02 * flux}
    values |= {"adn_flux_pct": asymmetry_pct * ones, "adn_osc_pct": asymmetry_pct / 2 * ones}
    for name, best in list(values.items()):
        values[f"{name}_minus"] = abs(best) * (0.01 if has_bands else np.nan)
        values[f"{name}_plus"] = 2 * values[f"{name}_minus"]
    values |= dict.fromkeys(SHIFTS, shift_pp * ones) | {"adn_numerical_pp": 0.002 * ones}
    return xr.Dataset(
        {name: (("site", "source"), each) for name, each in values.items()},
        {"site": list(sites), "source": list(sources)},
        {"references": "Livetime of 锦屏: the file a_%.csv"},
    )


def typeset(folder, body, table=None, preamble=""):
    """(pdflatex's log, the text of each page)."""
    need(shutil.which("pdflatex") and shutil.which("pdftotext"), "pdflatex and pdftotext")
    if table is not None:
        (folder / "site_table.tex").write_text(site_latex(table), "utf-8")
    start = r"\documentclass[11pt,a4paper]{article}\usepackage{booktabs}\pagestyle{empty}"
    document = f"{start}{preamble}\\begin{{document}}\n{body}\n\\end{{document}}"
    (folder / "page.tex").write_text(document, "utf-8")
    run(["pdflatex", "-halt-on-error", "-interaction=batchmode", "page"], folder)
    log = (folder / "page.log").read_text("latin-1")
    assert not re.findall("Overfull.*|Float too large.*|Missing character.*", log)
    return log, run(["pdftotext", "-layout", "page.pdf", "-"], folder).split("\f")[:-1]


def test_the_default_table_fits_one_float_with_its_caption(tmp_path):
    caption = r"\caption{" + "The fluxes and the asymmetries at each site. " * 8 + "}"
    body = r"\begin{table}[p]\centering" + caption + r"\input{site_table}\end{table}"
    _, (page,) = typeset(tmp_path, body, table_of(PAPER_SITES))
    assert all(page.count(site) == 2 for site in PAPER_SITES)


def test_the_table_is_one_text_width_wide_inside_a_box(tmp_path):
    """A document may scale the file, as it had to while the table was too wide."""
    body = r"\sbox0{\input{site_table}}\typeout{WIDTH \the\wd0}\noindent\box0"
    log, _ = typeset(tmp_path, body, table_of(PAPER_SITES))
    assert "WIDTH 360.0pt" in log


HARD = {
    "eight sources": table_of(PAPER_SITES, FLUXES),
    "no bands": table_of(["SNO"], has_bands=False, asymmetry_pct=1, shift_pp=0.01),
    "long names": table_of(LONG + ODD),
    "long names and eight sources": table_of(LONG, FLUXES),
    "the largest values": table_of(LONG[:2], FLUXES, asymmetry_pct=-200, shift_pp=-199),
    "300 sites": table_of([f"Site {index}" for index in range(300)]),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", HARD)
def test_a_hard_table_fits_and_loses_no_row(tmp_path, case):
    table = HARD[case]
    _, pages = typeset(tmp_path, r"\section{Results}\input{site_table}", table)
    rows = table["flux_day"].size
    assert len(re.findall(r"\b0\.0020?\b", "".join(pages))) == rows  # the numerical errors
    assert all(re.search(r"Site .*(Φ|A|∆|Δ)", page) for page in pages)
    assert ("Do not put it in a float" in site_latex(table)) == (len(pages) > 1)


def test_odd_names_stay_text(tmp_path):
    _, pages = typeset(tmp_path, r"\input{site_table}", table_of([*ODD, "a--b!`"]))
    parts = "[U+9526][U+5C4F]", "[a]", "50%", "input{x}$", "a--b!‘"
    assert [part for part in parts if part not in pages[0]] == []


@pytest.mark.slow
def test_a_document_can_typeset_the_missing_characters_itself(tmp_path):
    preamble = r"\DeclareUnicodeCharacter{9526}{Jin}\DeclareUnicodeCharacter{5C4F}{ping}"
    preamble += r"\newcommand{\solarnuchar}[2]{#1}"
    _, (page,) = typeset(tmp_path, r"\input{site_table}", table_of(["锦屏"]), preamble)
    assert "Jinping" in page


@pytest.mark.slow
def test_no_character_is_wider_than_its_estimate(tmp_path):
    characters = string.ascii_letters + string.digits + string.punctuation + "ßÆŒØłőçÅω—°锦😀"
    lines = [
        f"\\sbox0{{{latex_text.escaped(each, 100)}}}\\typeout{{WIDTH \\the\\wd0}}"
        for each in characters
    ]
    body = "\n".join([r"\footnotesize x", latex_text.MISSING_CHARACTER, *lines])
    widths_pt = map(float, re.findall(r"WIDTH ([\d.]+)pt", typeset(tmp_path, body)[0]))
    pairs = zip(characters, widths_pt, strict=True)
    assert [each for each, width_pt in pairs if width_pt > latex_text.width_pt(each)] == []


def rows_in(latex, site):
    return [line.removesuffix(r" \\").split(" & ") for line in latex.splitlines() if site in line]


def test_a_common_power_of_ten_and_the_source_stand_in_the_heading():
    table = table_of(["SNO", "LSC"])
    table["flux_day"][1] = 9.9e5
    latex = site_latex(table)
    assert r"$^{8}$B flux ($10^{6}\,\mathrm{cm}^{-2}\,\mathrm{s}^{-1}$)" in latex
    assert rows_in(latex, "SNO")[0][1:3] == [
        r"$2.000^{+0.040}_{-0.020}$",
        r"$2.040^{+0.041}_{-0.020}$",
    ]
    assert rows_in(latex, "LSC")[0][1].startswith("$0.990^")
    assert r"\times" not in latex


def test_several_sources_are_typeset_and_keep_their_own_powers():
    first, second, *_ = rows_in(site_latex(table_of(["SNO"], ["pp", "13N"], False)), "SNO")
    assert first[1:5] == [r"\textit{pp}", "$3.200$", "$3.264$", r"$\times10^{10}$"]
    assert second[1:5] == ["$^{13}$N", "$1.500$", "$1.530$", r"$\times10^{8}$"]


def test_empty_columns_are_left_out():
    table = table_of(["SNO", "Pole"], shift_pp=np.nan)
    table["adn_numerical_pp"][:] = np.nan
    for name in ("flux_night", "adn_flux_pct", "adn_osc_pct"):
        table[name][1] = np.nan
    latex = site_latex(table)
    assert "Delta" not in latex
    assert "Error" not in latex
    assert rows_in(latex, "Pole") == [["Pole", r"$2.000^{+0.040}_{-0.020}$", "", "", ""]]
    assert "Asymmetry" not in site_latex(table.isel(site=[1]))


def test_a_small_error_is_not_zero_and_a_band_keeps_its_signs():
    table = table_of(["SNO"])
    table["adn_numerical_pp"][:] = 0.00004
    table["adn_flux_pct_minus"][:] = -0.003  # the best fit lies below its band
    fluxes, shifts = rows_in(site_latex(table), "SNO")
    assert (fluxes[3], shifts[-1]) == ("$-0.707^{+0.014}_{+0.003}$", "$0.00004$")
