"""What a finished run prints, of results that an earlier release has stored."""

import re
import shutil
import sys
from pathlib import Path

import pytest
import xarray as xr
from helpers import ROOT, read_csv, run, small
from PIL import Image
from PIL.PngImagePlugin import PngInfo

import solarnu
from solarnu.io.files import export, netcdf
from solarnu.io.files.digest import file_digest
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag import records
from solarnu.pipeline.dag.records import RESULTS
from solarnu.pipeline.figures.missing_fonts import PNG_KEYWORD
from solarnu.pipeline.plan.studies import STUDIES
from solarnu.pipeline.running.run_summary import run_summary

STORED = ROOT / "tests/released/3159080/results"
TANK = {"site": "Kamioka", "electrons": 1e33, "threshold_mev": 5}
MARKDOWN = RESULTS / "site_table.md"


def record(*paths, label="site_table"):
    for path in paths:
        records.write(path, records.Record(file_digest(path), records.Work(label, "any", 1)))


@pytest.fixture(autouse=True)
def _finished(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(STORED, RESULTS)
    table = netcdf.read(RESULTS / "site_table.nc")
    MARKDOWN.write_text(export.site_markdown(table, ["a gap"]), "utf-8")
    record(*RESULTS.glob("*.*"))


def summary(*targets, **changes):
    return run_summary(load([], changes), targets, RESULTS)


def table_in(text):
    return [line for line in text.splitlines() if line.startswith("| ")]


def test_the_table_and_its_warnings_are_printed_but_not_its_references():
    stored, text = MARKDOWN.read_text("utf-8"), summary()
    assert table_in(text) == table_in(stored) != []
    assert "Warnings:\n\n- a gap\n" in text
    assert "Dziewonski" in stored
    assert "Dziewonski" not in text
    assert "Event rates" not in text  # rates.nc is of an earlier config
    assert text.endswith("\nThe results are in results/.\n")


def test_the_default_run_prints_without_xarray(tmp_path):
    code = """import sys, pathlib
from solarnu.pipeline.running.run_summary import run_summary
from solarnu.pipeline.config.load import load
assert "| Kamioka" in run_summary(load(), [], pathlib.Path("results"))
print(sorted({"xarray", "matplotlib", "PIL"} & sys.modules.keys()))"""
    assert run([sys.executable, "-c", code], tmp_path) == "[]\n"


def test_the_event_rates_are_those_of_the_csv_file():
    text = summary(detectors={"SK": TANK})
    rows = [re.split("  +", line) for line in text.splitlines()]
    by_day = {(row[0], row[2]): row[3] for row in rows if len(row) > 4}
    seen = [row for row in read_csv(RESULTS / "rates.csv") if float(row["rate_day"])]
    assert len(seen) > 6
    for row in seen:
        cell = by_day[row["detector"], row["source"]]  # such as (1.79 +0.03 −0.02)e-4
        digits, power = re.fullmatch(r"\(?([\d.]+)[^e]*(e-?\d+)?", cell).groups("")
        assert float(digits + power) == pytest.approx(float(row["rate_day"]), rel=0.01)


@pytest.mark.parametrize(
    ("target", "shown"),
    [
        ("figures", ["| Site", "Event rates", "The report is"]),
        ("results/rates.csv", ["Event rates"]),
        ("results/sites/rates.nc", []),
    ],
)
def test_only_what_the_targets_have_made_is_shown(target, shown):
    text = summary(target, detectors={"SK": TANK})
    assert [part for part in ("| Site", "Event rates", "The report is") if part in text] == shown


def fit_summary(*experiments):
    fit = solarnu.Likelihood(list(experiments), **small(fit={"paths": 50}, energy_points=16)).fit()
    netcdf.write(fit, RESULTS / "fit.nc")
    record(RESULTS / "fit.nc")
    return summary(fit={"experiments": list(experiments)})


@pytest.mark.slow
def test_the_fitted_flux_of_sno_is_shown():
    flux, error = re.search(
        r"^8B +\(([\d.]+) [+±] ?([\d.]+).*?\)e6 ", fit_summary("SNO"), re.M
    ).groups()
    # SNO gives 5.25 ± 0.20, which the solar model's 5.46 ± 12 % hardly changes.
    assert float(flux) == pytest.approx(5.25, abs=0.1)
    assert float(error) == pytest.approx(0.2, abs=0.05)


@pytest.mark.slow
def test_a_fit_with_no_fluxes_shows_none():
    assert "Fitted fluxes" not in summary(fit={"experiments": ["SNO"]})  # of release 0.2
    text = fit_summary("KamLAND")
    assert "Best fit: sin²θ₁₂" in text
    assert "Fitted fluxes" not in text


EDITS = {
    "Windows-1252": lambda text: text.encode("cp1252", errors="replace"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "a number": lambda text: text.replace("2.0", "7.7").encode(),
    "emptied": lambda text: b"",
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_table_is_not_shown_and_stays(edit):
    original = MARKDOWN.read_text("utf-8")
    MARKDOWN.write_bytes(edited := EDITS[edit](original))
    text = summary()
    assert table_in(text) == table_in(original)
    assert "results/site_table.md has been changed" in text
    assert MARKDOWN.read_bytes() == edited


def test_an_edited_csv_file_changes_no_rate():
    before = summary(detectors={"SK": TANK})
    (RESULTS / "rates.csv").write_bytes("détecteur;taux".encode("cp1252"))
    added = set(summary(detectors={"SK": TANK}).splitlines()) ^ set(before.splitlines())
    assert [line.split(" since")[0] for line in added] == ["results/rates.csv has been changed"]


def test_damaged_results_get_a_message():
    for name in ("site_table.md", "site_table.nc", "rates.nc", "fit.nc"):
        (RESULTS / name).write_bytes(b"\x96")
    text = summary(detectors={"SK": TANK}, fit={"experiments": ["SNO"]})
    assert text.count("is not what the run wrote") == 3


def test_an_edited_validation_summary_is_made_again_from_the_studies():
    study = xr.Dataset(attrs={"heading": "Rings", "findings": '{"largest ΔP": 0.25}'})
    files = [RESULTS / f"validation/{name}.nc" for name in STUDIES]
    for file in files:
        netcdf.write(study, file)
    (page := RESULTS / "validation/summary.md").write_text("As written")
    record(page, *files)
    assert "As written" in summary("validation")
    page.write_bytes("Modifié".encode("cp1252"))
    text = summary("validation")
    assert "| largest ΔP | 0.25 |" in text
    assert "summary.md has been changed" in text


def test_missing_fonts_get_one_warning_for_all_figures():
    labels = {"paper": "table_figures", "sky": "site_figures u9526u5c4f", "old": "site_figures A"}
    for (name, label), characters in zip(labels.items(), ["锦屏", "锦", "江"], strict=True):
        notes, file = PngInfo(), Path(RESULTS, f"{name}.png")
        notes.add_text(PNG_KEYWORD, characters)
        Image.new("L", (1, 1)).save(file, pnginfo=notes)
        record(file, label=label)
    text = summary(sites={"锦屏": {"latitude_deg": 28, "longitude_deg": 102}}, select=["锦屏"])
    assert text.count("No installed font has 屏 锦,") == 1
    assert "--forcerun site_figures table_figures" in text
