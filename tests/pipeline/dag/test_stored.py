"""Set-ups kept on disk."""

import json
import logging
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import run, small

import solarnu
from solarnu.io.files import code
from solarnu.pipeline.dag import memo
from solarnu.pipeline.dag.stored import stored

DETECTOR = {"site": "Kamioka", "electrons": 1e33, "threshold_mev": 4, "exposure_days": 100}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    import solarnu.kernels.cpu.splines  # noqa: F401  so that the kernels keep the usual cache

    monkeypatch.setenv("SOLARNU_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("SOLARNU_CACHE_MB", "10")
    return tmp_path / "cache/set-ups"


def forbid_making(monkeypatch):
    monkeypatch.setattr(memo, "prepared", lambda *_: pytest.fail("it was made again"))


def test_a_model_and_a_likelihood_come_back_the_same_with_their_warnings(monkeypatch, caplog):
    settings = small(detectors={"D": DETECTOR})

    def results():
        caplog.clear()
        chi2 = solarnu.Likelihood("D", **settings, fit={"free_fluxes": ["pp"]})
        return solarnu.Model("Kamioka", **settings)(), chi2(0.3, 6e-5), set(caplog.messages)

    first, first_chi2, first_warnings = results()
    forbid_making(monkeypatch)
    second, second_chi2, second_warnings = results()
    assert second.identical(first)
    assert second_chi2 == first_chi2
    assert second_warnings == first_warnings
    assert any("pp has no effect" in text for text in second_warnings)


def test_a_changed_setting_or_table_is_never_answered_from_the_disk(write):
    def rate(efficiency, threshold_mev=4):
        table = write(f"energy_mev,efficiency\n0,{efficiency}\n20,{efficiency}\n")
        detector = DETECTOR | {"efficiency": str(table), "threshold_mev": threshold_mev}
        return solarnu.Model("Kamioka", **small(detectors={"D": detector}))()["rate_day"].item()

    whole = rate(0.8)
    assert rate(0.4) == pytest.approx(whole / 2)
    assert rate(0.8, threshold_mev=6) < 0.7 * whole


def test_a_quiet_process_keeps_the_warnings_for_others(monkeypatch, caplog):
    settings = small(earth={"model": "prem"}, compression={"paths": 23})
    caplog.set_level(logging.ERROR)
    caplog.handler.setLevel(logging.NOTSET)
    solarnu.Model("Kamioka", **settings)
    assert not caplog.messages
    caplog.set_level(logging.WARNING)
    forbid_making(monkeypatch)
    solarnu.Model("Kamioka", **settings)
    assert "water around the detector" in caplog.text


def test_a_result_never_names_another_site_at_the_same_place():
    def attributes(name):
        site = solarnu.Site(name=name, latitude_deg=12, longitude_deg=34)
        return str(solarnu.Model(site, **small())().attrs)

    assert "Secret" in attributes("Secret")
    assert "Secret" not in attributes("Other")


def test_a_table_that_is_edited_during_a_set_up_is_not_kept(folder, monkeypatch, write):
    table, prepared = write("energy_mev,efficiency\n0,0.8\n20,0.8\n"), memo.prepared

    def after_an_edit(*arguments):
        table.write_text("energy_mev,efficiency\n0,0.4\n20,0.4\n")
        return prepared(*arguments)

    monkeypatch.setattr(memo, "prepared", after_an_edit)
    solarnu.Model("Kamioka", **small(detectors={"D": DETECTOR | {"efficiency": str(table)}}))
    assert not list(folder.iterdir())


def test_code_that_changed_after_its_import_neither_writes_nor_reads(tmp_path, monkeypatch, caplog):
    (package := tmp_path / "package").mkdir()
    monkeypatch.setattr(code, "PACKAGE", package)
    stored("before", lambda: "old")
    stored("during", lambda: (package / "edited.py").write_text("new"))
    assert "Restart Python" in caplog.text
    assert stored("before", lambda: "anew") == ("anew", False)
    (package / "edited.py").unlink()
    assert stored("during", lambda: "anew") == ("anew", False)


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:-9] + b"x" + b[-8:], lambda b: b[::-1]]
)
def test_a_damaged_file_is_made_again(folder, damage):
    stored("a", lambda: "right" * 9)
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert stored("a", lambda: "anew") == ("anew", False)
    assert stored("a", lambda: "not needed") == ("anew", True)


def test_a_file_under_anothers_name_is_made_again(folder):
    stored("a", lambda: "a")
    (of_a,) = folder.iterdir()
    stored("b", lambda: "b")
    (of_b,) = set(folder.iterdir()) - {of_a}
    of_a.replace(of_b)
    assert stored("b", lambda: "b") == ("b", False)


def test_the_longest_unused_go_first_and_nothing_else(folder):
    for age_s, name in ((300, "used"), (200, "unused"), (100, "new")):
        before = set(folder.glob("*"))
        stored(name, lambda: bytes(3_000_000))
        (file,) = set(folder.glob("*")) - before
        os.utime(file, (time.time() - age_s,) * 2)
    (folder / "chain.pickle").write_text("mine")
    os.utime(folder / "chain.pickle", (0, 0))
    stored("used", bytes)
    stored("newest", lambda: bytes(3_000_000))
    assert sum(each.stat().st_size for each in folder.iterdir()) < 10**7
    kept = {name: stored(name, bytes)[1] for name in ("used", "new", "newest", "unused")}
    assert kept == {"used": True, "new": True, "newest": True, "unused": False}
    assert (folder / "chain.pickle").exists()


def test_one_that_is_too_large_is_not_kept_and_says_so(folder, caplog):
    assert len(stored("a", lambda: bytes(11_000_000))[0]) == 11_000_000
    assert not list(folder.iterdir())
    assert "raise SOLARNU_CACHE_MB above 11" in caplog.text


def test_of_many_at_once_one_makes_it():
    made = []

    def make():
        made.append(time.sleep(0.2))
        return "it"

    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda _: stored("a", make)[0], range(6)))
    assert (found, len(made)) == (["it"] * 6, 1)


def test_a_failure_keeps_nothing(folder):
    with pytest.raises(ZeroDivisionError):
        stored("a", lambda: 1 / 0)
    assert not list(folder.iterdir())


@pytest.mark.parametrize("size", ["2 GB", "-1", "1e3", "2000000"])
def test_a_size_that_is_not_one_is_refused(monkeypatch, size):
    monkeypatch.setenv("SOLARNU_CACHE_MB", size)
    with pytest.raises(solarnu.InputError, match=f"SOLARNU_CACHE_MB is '{size}'. Give a whole"):
        stored("a", bytes)


@pytest.mark.slow
def test_other_processes_with_a_cache_that_is_whole_damaged_or_unwritable(tmp_path):
    """The kernels' cache lies there too."""
    code = f"""import sys, solarnu
model = solarnu.Model("Kamioka", **{small()!r})
import json; print(json.dumps(["scipy.special" in sys.modules or "numba" in sys.modules,
    model()["flux_night"].item()]))"""

    def outcome(**environment):
        *said, last = run([sys.executable, "-c", code], tmp_path, **environment).splitlines()
        return *json.loads(last), " ".join(said)

    _, flux, _ = outcome()
    assert outcome() == (False, flux, "")
    for file in filter(os.path.isfile, (tmp_path / "cache").rglob("*")):
        file.write_bytes(file.read_bytes()[:40])
    assert outcome() == (True, flux, "")
    _, found, said = outcome(SOLARNU_CACHE="/dev/null/cache", SOLARNU_CACHE_MB="0")
    assert found == flux
    assert said.count("Cannot write the cache /dev/null/cache") == 1
