"""A user's own model: its fields, its source, its pickles, and the checks of what it returns."""

import json
import pickle
import sys
import traceback
from dataclasses import dataclass, make_dataclass
from decimal import Decimal

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import run, small

import solarnu
from solarnu.physics.models.users.digest import digest_of

QUICK = {"fit": {"paths": 20}, "energy_points": 24}
STUDY = small(earth={"cross_checks": False}, compression={"paths": 20}, energy_points=24)
FILE = """\
from __future__ import annotations
from dataclasses import dataclass
import solarnu
from scale import SCALE

@dataclass(frozen=True)
class Loss(solarnu.Physics):
    lost: float = 0

    def in_flight(self, fractions, energy_mev, distance_km):
        return fractions * (1 - 1 * SCALE * self.lost * distance_km / 1.495978707e8)
"""
NOTEBOOK = """\
import pickle, sys
from dataclasses import dataclass
import solarnu
SCALE = 1
def scale():
    return SCALE
@dataclass(frozen=True)
class Loss(solarnu.Physics):
    lost: float = 0.0
    def in_flight(self, fractions, energy_mev, distance_km):
        return fractions * (1 - scale() * self.lost * distance_km / 1.495978707e8)
"""


@dataclass(frozen=True)
class Decay(solarnu.Physics):
    rate_ev2: float = 0

    def in_flight(self, fractions, energy_mev, distance_km):
        first, second, third = fractions
        flight = distance_km / 299_792.458 / 6.582119569e-16 / (1e6 * energy_mev)
        return [first, second * np.exp(-self.rate_ev2 * flight), third]


def kept_share(**new_physics):
    """By the route of `predict`, whose steps are kept in memory."""
    found = solarnu.predict("SNO", **STUDY, new_physics=new_physics)
    return round(float(found.flux_day[0] / solarnu.predict("SNO", **STUDY).flux_day[0]), 2)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "loss.py").write_text(FILE)
    (tmp_path / "scale.py").write_text("SCALE = 1\n")
    return tmp_path


def test_a_field_is_a_parameter_in_a_call_a_toy_and_a_scan():
    scan = {"rate_ev2": {"start": 0, "stop": 2e-12, "points": 9}}
    chi2 = solarnu.Likelihood(
        ["SNO", "gallium", "KamLAND"],
        new_physics={"model": Decay},
        fit={"paths": 20, "scan": scan},
        energy_points=24,
    )
    ours = chi2(lifetime_2_s_ev=6.582119569e-16 / 1e-12)
    assert chi2(rate_ev2=1e-12) == pytest.approx(ours, abs=1e-6)
    assert ours > chi2() + 1
    assert chi2(rate_ev2=[1e-12] * u.eV**2).item() == pytest.approx(ours, abs=1e-6)
    toy = chi2.toy(1, rate_ev2=5e-12)
    assert toy() < toy(rate_ev2=0) - 10
    assert "rate_ev2      5e-12" in repr(toy)
    fit = chi2.fit()
    assert fit.scan_chi2.sel(rate_ev2=1e-12).item() == pytest.approx(ours, abs=2)
    assert 0 < fit.limit_upper[1] < 2e-12
    with pytest.raises(solarnu.InputError, match="Did you mean 'rate_ev2'"):
        chi2(rate_ev=1)


def test_editing_the_file_or_one_that_it_imports_changes_the_result(folder):
    keys = {"model": "loss.py:Loss", "lost": 0.1}
    assert kept_share(**keys) == 0.9
    (folder / "loss.py").write_text(FILE.replace("1 * SCALE", "2 * SCALE"))
    assert kept_share(**keys) == 0.8
    (folder / "scale.py").write_text("SCALE = 2\n")
    assert kept_share(**keys | {"model": "loss:Loss"}) == 0.6


def test_editing_a_table_that_the_file_reads_changes_the_result(folder):
    (folder / "scale.py").write_text("import numpy\nSCALE = numpy.loadtxt('scale.txt')\n")
    for scale in (1, 3):
        (folder / "scale.txt").write_text(f"{scale}\n")
        assert kept_share(model="loss.py:Loss", lost=0.1) == 1 - scale / 10


def test_a_notebooks_class_follows_the_numbers_that_it_uses():
    notebook = {"__name__": "__main__"}
    exec(NOTEBOOK, notebook)
    keys = {"model": notebook["Loss"], "lost": 0.1}
    chi2 = solarnu.Likelihood("SNO", **QUICK, new_physics=keys)
    assert kept_share(**keys) == 0.9
    at_first, doubled = chi2(), chi2(lost=0.2)
    pickle.loads(pickle.dumps(chi2))
    notebook["SCALE"] = 2
    assert kept_share(**keys) == 0.8
    assert chi2() == pytest.approx(doubled) != at_first
    exec(NOTEBOOK.replace("scale() * self", "3 * self"), notebook)
    assert kept_share(model=notebook["Loss"](lost=0.1)) == 0.7


def test_an_old_pickle_and_the_notebook_each_keep_their_own_numbers():
    notebook = {"__name__": "__main__"}
    exec(NOTEBOOK, notebook)
    keys = {"model": notebook["Loss"], "lost": 0.1}
    chi2 = solarnu.Likelihood("SNO", **QUICK, new_physics=keys)
    stored, at_first, named = pickle.dumps(chi2), chi2(), chi2.details().references
    notebook["SCALE"] = 4
    old = pickle.loads(stored)
    assert kept_share(**keys) == 0.6
    assert old() == at_first
    assert chi2() == pytest.approx(old(lost=0.4))
    assert old.details().references == named != chi2.details().references


def test_a_pickle_warns_if_a_table_that_its_file_reads_has_changed(folder, caplog):
    (folder / "scale.py").write_text("import numpy\nSCALE = numpy.loadtxt('scale.txt')\n")
    (folder / "scale.txt").write_text("1\n")
    chi2 = solarnu.Likelihood("SNO", **QUICK, new_physics={"model": "loss.py:Loss"})
    stored = pickle.dumps(chi2)
    pickle.loads(stored)
    assert "does not have the numbers" not in caplog.text
    (folder / "scale.txt").write_text("3\n")
    assert pickle.loads(stored)(lost=0.1) == pytest.approx(chi2(lost=0.3))
    assert "loss.py:Loss does not have the numbers" in caplog.text


@pytest.mark.parametrize(
    "table",
    [
        lambda x: pd.Series([1.0, 2.0], index=[0, x]),
        lambda x: pd.DataFrame({f"at {x}": [1.0]}),
        lambda x: xr.DataArray([1.0, 2.0], coords={"energy": [0, x]}),
        lambda x: Decimal(x),
        lambda x: 3 * (u.km if x == 1 else u.au),
        lambda x: np.ma.masked_equal([1, 2], x),
    ],
)
def test_the_digest_follows_a_tables_labels_and_units(table):
    def digest(value):
        return digest_of(type("Mine", (solarnu.Physics,), {"TABLE": value}))

    assert digest(table(1)) == digest(table(1)) != digest(table(2))


def test_an_instance_is_refused_if_its_fields_do_not_say_all():
    @dataclass(frozen=True)
    class Kept(solarnu.Physics):
        shares: tuple = (1, 1, 1)

        def in_flight(self, fractions, energy_mev, distance_km):
            return [share * each for share, each in zip(self.shares, fractions, strict=True)]

    assert solarnu.survival(5, new_physics={"model": Kept()}) == solarnu.survival(5)
    with pytest.raises(solarnu.InputError, match="this Kept has its own `shares`"):
        solarnu.survival(5, new_physics={"model": Kept((0.5, 0.5, 0.5))})


def test_a_pickle_carries_the_class_into_a_process_that_lacks_it(folder):
    notebook = {"__name__": "__main__"}
    exec(NOTEBOOK, notebook)
    made = [
        solarnu.Likelihood("SNO", **QUICK, new_physics={"model": model})
        for model in (notebook["Loss"], "loss.py:Loss")
    ]
    (folder / "made.pickle").write_bytes(pickle.dumps(made))
    for name in ("loss.py", "scale.py"):
        (folder / name).unlink()
    program = "import pickle; print([x(lost=0.2) for x in pickle.load(open('made.pickle', 'rb'))])"
    found = json.loads(run([sys.executable, "-c", program], folder).splitlines()[-1])
    assert found == pytest.approx(2 * [made[0](lost=0.2)])


def test_the_provenance_names_the_model_and_its_version(folder):
    def references():
        return solarnu.predict("SNO", **STUDY, new_physics={"model": "loss.py:Loss"}).references

    at_first = references()
    assert "New physics: model = loss.py:Loss (digest " in at_first
    (folder / "scale.py").write_text("SCALE = 2\n")
    assert references() != at_first


def test_a_field_hides_a_parameter_of_ours():
    def in_flight(self, fractions, energy_mev, distance_km):
        return fractions / self.vector_coupling

    fields = [("vector_coupling", float, 1)]
    kind = make_dataclass("Mine", fields, bases=(solarnu.Physics,), namespace=locals())
    found = solarnu.survival(5, new_physics={"model": kind, "vector_coupling": 4})
    assert found == pytest.approx(solarnu.survival(5) / 4)
    kind = make_dataclass("Mine", [("vector_mass_mev", float, 1)], bases=(Decay,), frozen=True)
    with pytest.raises(solarnu.InputError, match="hides this key of a light vector"):
        solarnu.survival(
            5, new_physics={"model": kind, "vector_coupling": 1e-5, "vector_mass_mev": 2}
        )


def with_hook(hook, function):
    return type("Mine", (solarnu.Physics,), {hook: lambda self, *arguments: function(*arguments)})


def use(kind):
    window = {"site": "SNO", "targets": 1e30, "threshold_mev": 1e-3, "bins": 2}
    detectors = {"e": window, "Xe": window | {"reaction": "cevns", "nucleus": "131Xe"}}
    return solarnu.predict("SNO", **STUDY, detectors=detectors, new_physics={"model": kind})


SKEW = np.array([[0, 1, 0], [0, 0, 0], [0, 0, 0]])
BAD_RETURNS = [
    ("in_flight", lambda f, e, d: None, "returned None"),
    ("in_flight", lambda f, e, d: f[:2], "one row for each of the 3 mass states"),
    ("in_flight", lambda f, e, d: f[0], "returned the shape"),
    ("in_flight", lambda f, e, d: f * np.where(e > 9, np.nan, 1), "NaN for the shares, at 9"),
    ("in_flight", lambda f, e, d: f - 0.1, "No share may lie below 0"),
    ("in_flight", lambda f, e, d: 1.01 * f, "shares that sum to 1.01"),
    ("in_flight", lambda f, e, d: 1j * f, "must be real"),
    ("hamiltonian", lambda e: np.eye(3), "must return three terms"),
    ("hamiltonian", lambda e: (0, 1, 0), r"shape \(\) for A"),
    ("hamiltonian", lambda e: (0, 0, np.eye(2)), r"shape \(2, 2\) for B"),
    ("hamiltonian", lambda e: (1e-13 * SKEW, 0, 0), "H₀ that is not Hermitian"),
    ("hamiltonian", lambda e: (np.eye(3) * np.nan, 0, 0), "NaN for H₀"),
    ("hamiltonian", lambda e: (0, 1e3 * np.eye(3), 0), "the limit is 100"),
    ("on_electrons", lambda e, t: np.ones((len(e), 3)), "returned the shape"),
    ("on_electrons", lambda e, t: 1e-46 * SKEW, "not Hermitian"),
    ("on_electrons", lambda e, t: np.where(t > 12, np.inf, 0), "infinity"),
    ("on_electrons", lambda e, t: -2e-45, "makes the total cross section negative"),
    ("on_electrons", lambda e, t: 1e-43 * (SKEW + SKEW.T), "total cross section negative"),
    ("on_electrons", lambda e, t: -1e-42 * (abs(e - 9) + abs(t - 5) < 0.1), "section negative"),
    ("on_electrons", lambda e, t: 1e-46 * np.eye(3) if e.max() > 11 else 0, "always return matr"),
    ("on_electrons", lambda e, t: t * u.cm**2, "with a unit attached"),
    ("on_nucleus", lambda e, t, z, n: -1e-36 + 0 * t, "makes the total cross section negative"),
]


@pytest.mark.parametrize(("hook", "function", "message"), BAD_RETURNS)
def test_a_bad_return_names_the_method(hook, function, message):
    with pytest.raises(solarnu.InputError, match=rf"Mine\.{hook} .*{message}"):
        use(with_hook(hook, function))


def test_factors_on_the_wrong_axis_are_caught_even_at_three_energies():
    kind = with_hook("in_flight", lambda fractions, *_: fractions * np.array([1, 0.5, 1]))
    with pytest.raises(solarnu.InputError, match=r"Mine\.in_flight returned the shape"):
        solarnu.survival([1, 5, 10], new_physics={"model": kind})
    halved = with_hook("in_flight", lambda fractions, energy_mev, _: fractions / energy_mev)
    found = solarnu.survival([1, 5, 10], new_physics={"model": halved})
    assert found.values == pytest.approx(solarnu.survival([1, 5, 10]).values / [1, 5, 10])


def test_a_hook_whose_shape_changes_with_a_field_is_told_to_keep_one():
    @dataclass(frozen=True)
    class Mine(solarnu.Physics):
        size: float = 0

        def on_electrons(self, energy_mev, recoil_mev):
            return 1e-46 * np.diag([self.size, 0, 0]) if self.size else 0

    scan = {"size": {"start": 0, "stop": 1, "points": 3}}
    fit = {"paths": 20, "scan": scan}
    chi2 = solarnu.Likelihood("SK-IV", fit=fit, energy_points=24, new_physics={"model": Mine})
    for use_it in (lambda: chi2(size=1), chi2.fit):
        with pytest.raises(solarnu.InputError, match=r"Mine\.on_electrons .* always return matr"):
            use_it()


def test_a_class_that_pickle_cannot_import_goes_through_the_disk_cache(tmp_path, monkeypatch):
    import solarnu.kernels.cpu.splines  # so that the kernels keep their usual cache

    monkeypatch.setenv("SOLARNU_CACHE_MB", "100")
    monkeypatch.setenv("SOLARNU_CACHE", str(tmp_path))
    kind = with_hook("on_electrons", lambda energy_mev, recoil_mev: 1e-46)
    settings = QUICK | {"earth": {"model": "prem-rock"}}
    chi2 = solarnu.Likelihood("SK-IV", **settings, new_physics={"model": kind})
    assert chi2() != solarnu.Likelihood("SK-IV", **settings)()
    assert len(list(tmp_path.glob("set-ups/*"))) >= 2


def test_a_negative_interference_is_fine_while_the_total_is_positive():
    lower = use(with_hook("on_electrons", lambda e, t: -1e-46 + 0 * t))
    none = use(with_hook("on_electrons", lambda e, t: 0))
    assert 0 < lower.rate_day.sel(detector="e") < none.rate_day.sel(detector="e")


@pytest.mark.parametrize("hook", ["in_flight", "hamiltonian", "on_electrons", "on_nucleus"])
def test_an_exception_keeps_its_type_and_the_users_own_line(hook):
    def my_mistake(*_):
        return np.ones(2) + np.ones(3)

    with pytest.raises(ValueError, match="could not be broadcast") as caught:
        use(with_hook(hook, my_mistake))
    assert type(caught.value) is ValueError
    assert f"Mine.{hook}" in caught.value.__notes__[0]
    assert traceback.extract_tb(caught.tb)[-1].name == "my_mistake"


@pytest.mark.parametrize(
    ("model", "text", "message"),
    [
        ("lost.py:Loss", FILE, "there is no file 'lost.py'"),
        ("lost:Loss", FILE, "there is no module 'lost'"),
        ("loss.py", FILE, "Give a file and a class"),
        ("loss.py:loss", FILE, "Did you mean 'Loss'"),
        ("loss.py:Loss", FILE.replace("(solarnu.Physics)", ""), "must be a subclass"),
        ("loss.py:Loss", FILE.replace("@dataclass(frozen=True)", ""), "is not a dataclass"),
        ("loss.py:Loss", FILE.replace("in_flight", "inflight"), "Did you mean 'in_flight'"),
        ("loss.py:Loss", FILE.replace("in_flight", "other"), "changes nothing"),
        ("loss.py:Loss", FILE.replace("lost: ", "dm2_21: "), "a name that solarnu uses"),
        ("loss.py:Loss", FILE.replace("lost: ", "chi2: "), "a name that solarnu uses"),
        ("loss.py:Loss", FILE.replace(" = 0", ""), "lost: this key is required"),
        ("loss.py:Loss", FILE.replace("):\n    lost", ")\n    lost"), "line 7, is not Python"),
    ],
)
def test_a_bad_model_names_its_fix(folder, model, text, message):
    (folder / "loss.py").write_text(text)
    with pytest.raises(solarnu.InputError, match=f"new_physics.*{message}"):
        solarnu.survival(5, new_physics={"model": model})


def test_an_exception_while_the_file_runs_shows_its_line(folder):
    (folder / "scale.py").write_text("SCALE = float('one')\n")
    with pytest.raises(ValueError, match="one") as caught:
        solarnu.survival(5, new_physics={"model": "loss.py:Loss"})
    assert traceback.extract_tb(caught.tb)[-1].line == "SCALE = float('one')"


def test_a_reactor_is_refused_where_the_flight_acts_within_its_baseline():
    kind = with_hook("in_flight", lambda fractions, *_: fractions / 2)
    with pytest.raises(solarnu.InputError, match=r"JUNO-2026 cannot follow Mine\.in_flight"):
        solarnu.Likelihood(["SNO", "JUNO-2026"], new_physics={"model": kind})
