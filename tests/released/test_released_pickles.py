"""The pickles of commit 3f1bf31 open, and give the values that they gave there."""

import json
import lzma
import pickle
import runpy
import sys
from pathlib import Path

import pytest
from axes import assert_physical_axes
from helpers import run

import solarnu

RELEASE = Path(__file__).with_name("3f1bf31")
PROGRAM = runpy.run_path(RELEASE / "pickles.py")
STORED = json.loads((RELEASE / "pickles.json").read_bytes())
#: These need only the standard solvers. The others would first compile more kernels.
QUICK = {"model_with_cevns", "likelihood", "likelihood_of_counts"}
NAMES = [
    pytest.param(name, marks=[] if name in QUICK else pytest.mark.slow) for name in STORED["calls"]
]


def opened(name):
    with lzma.open(RELEASE / f"pickles/{name}.pickle.xz") as file:
        return pickle.load(file)


def tolerance(name, keywords, variable, dims, is_made_today):
    """The arguments of `pytest.approx` for one variable of one call."""
    if is_made_today and "cevns" in name and "detector" in dims:
        # The stored rates are at tree level. Loop corrections add 7 to 8 % to them, and differ
        # between the flavours, which gives the rates a small asymmetry.
        return {"rel": 0.09, "abs": 0.05 if variable.startswith("adn_") else 0}
    was_made_with_new_physics = name.endswith(("with_new_physics", "and_new_physics"))
    if was_made_with_new_physics or keywords.keys() & {"eps_up_ee", "dm2_41"}:
        if variable == "chi2":
            # On these grids of 8 energies, that release's Earth beat with the grid. The last test
            # of this file shows that today's χ² is the nearer to that of a fine grid.
            return {"rel": 0.02}
        # That release crossed the Earth in single precision. A later one may be more precise.
        return {"rel": 1e-4, "abs": 1e-3 if variable.startswith("adn_") else 0}
    return {"rel": 1e-5, "abs": 1e-4 if variable.startswith("adn_") else 0}


def assert_the_stored_values(name, made, is_made_today=False):
    calls = PROGRAM["OBJECTS"][name][1]
    for keywords, stored in zip(calls, STORED["calls"][name], strict=True):
        today = PROGRAM["described"](made(**keywords))
        for variable, array in stored.items():
            within = tolerance(name, keywords, variable, array["dims"], is_made_today)
            expected = pytest.approx(array["values"], **within)
            assert today[variable]["dims"] == array["dims"], (keywords, variable)
            assert today[variable]["values"] == expected, (keywords, variable)


@pytest.mark.parametrize("name", NAMES)
def test_a_pickle_gives_the_same_values_and_pickles_again(name):
    old = opened(name)
    assert isinstance(old, solarnu.Model if name.startswith("model") else solarnu.Likelihood)
    assert_the_stored_values(name, old)
    assert_the_stored_values(name, pickle.loads(pickle.dumps(old)))


def test_a_pickled_model_gains_physical_axes_and_says_that_its_cevns_is_low(caplog):
    result = opened("model_with_cevns")()
    assert "keeps that release's CEvNS rates" in caplog.text
    assert_physical_axes(result)
    assert result["recoil"].values == pytest.approx([0.002, 0.004])
    caplog.clear()
    opened("model")
    assert not caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("name", STORED["calls"])
def test_the_same_object_made_today_gives_the_same_values(name):
    make = PROGRAM["OBJECTS"][name][0]
    assert_the_stored_values(name, make(), is_made_today=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", STORED["fits"])
def test_a_pickled_likelihood_finds_the_same_best_fit(name):
    stored, today = STORED["fits"][name], PROGRAM["best_fit_of"](opened(name))
    assert set(stored["variables"]) <= set(today["variables"])
    assert today["chi2"] == pytest.approx(stored["chi2"], abs=0.02)
    for parameter in ("sin2_theta12", "dm2_21"):
        error = stored[f"{parameter}_plus"]
        assert today[parameter] == pytest.approx(stored[parameter], abs=0.05 * error)
        assert today[f"{parameter}_plus"] == pytest.approx(error, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["model", "likelihood"])
def test_the_pickles_open_in_a_process_that_has_imported_nothing(kind):
    """A class that has moved must be found under its old name, whichever pickle comes first."""
    code = """import lzma, pickle, sys
for file in sys.argv[1:]:
    print("opened a", type(pickle.load(lzma.open(file))).__name__.lower())"""
    files = sorted(RELEASE.glob(f"pickles/{kind}*"))
    output = run([sys.executable, "-c", code, *files], RELEASE)
    assert output.count(f"opened a {kind}\n") == len(files) >= 5


@pytest.mark.slow
@pytest.mark.parametrize("name", ["likelihood_with_new_physics", "likelihood_after_new_physics"])
def test_a_chi2_with_new_physics_has_moved_towards_that_of_a_fine_grid(name, monkeypatch):
    make, (_, keywords, *_) = PROGRAM["OBJECTS"][name]
    (stored,), today = STORED["calls"][name][1]["chi2"]["values"], opened(name)(**keywords)
    monkeypatch.setitem(PROGRAM["COARSE"], "energy_points", 256)
    fine = make()(**keywords)
    assert abs(today - fine) < abs(stored - fine) / 3


def test_an_attribute_that_a_user_had_set_is_still_there():
    class WithAnAttribute(solarnu.Likelihood):
        def __setstate__(self, state):
            super().__setstate__(state | {"errordef": 4.0})

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            return WithAnAttribute if name == "Likelihood" else super().find_class(module, name)

    with lzma.open(RELEASE / "pickles/likelihood.pickle.xz") as file:
        old = Reader(file).load()
    assert {name for name in vars(old) if not name.startswith("_")} == {"errordef"}
    assert old.errordef == 4


def test_a_class_that_only_old_pickles_name_says_so_when_a_program_uses_it():
    from solarnu.fit.joint import Joint

    with pytest.raises(ImportError, match="serves only to open old pickles"):
        Joint({})
