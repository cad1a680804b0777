"""A pickle holds a version, the settings and plain arrays, and none of our inner classes."""

import copy
import dataclasses
import io
import pickle
import threading

import pytest
import xarray as xr
from helpers import small

import solarnu
from solarnu.api import pickling

WATER = {"site": "SNO", "electrons": 1e33, "threshold_mev": 5, "max_mev": 14, "bins": 3}
WATER |= {"resolution": {"stochastic": 0.4}, "exposure_days": 100}
WATER |= {"systematics": {"normalisation": 0.02, "energy_scale": 0.01}}
SETTINGS = small(detectors={"Water": WATER}, energy_points=16, uncertainty={})
EXPERIMENTS = ["SNO", "SK-I-IV", "gallium", "Borexino", "KamLAND", "Water"]
SITE = solarnu.Site(
    latitude_deg=1, longitude_deg=2, livetime={"intervals": {"file": "a.csv", "columns": ["x"]}}
)


@pytest.fixture(scope="module")
def model():
    return solarnu.Model("SNO", **SETTINGS)


@pytest.fixture(scope="module")
def chi2():
    return solarnu.Likelihood(EXPERIMENTS, fit={"paths": 10, "luminosity": True}, **SETTINGS)


def names_in(pickled):
    names = set()

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    Reader(io.BytesIO(pickled)).load()
    return names


def test_a_pickle_names_only_its_own_class_numpy_and_the_standard_library(model, chi2):
    for made in (model, chi2, chi2.toy(1), SITE):
        names = names_in(pickle.dumps(made))
        others = {name for name in names if not name.startswith(("numpy", "builtins", "datetime"))}
        assert others == {f"{type(made).__module__}.{type(made).__name__}"}


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_an_opened_pickle_gives_the_same_values_with_no_set_up(model, chi2, protocol, monkeypatch):
    monkeypatch.setattr("solarnu.pipeline.dag.memo.stored", None)
    monkeypatch.setattr("solarnu.physics.flux.regeneration.RegenerationTable.of", None)
    toy = chi2.toy(2, dm2_21=6e-5)
    opened = pickle.loads(pickle.dumps((model, chi2, toy, SITE), protocol))
    xr.testing.assert_identical(opened[0](dm2_21=[6e-5, 7e-5]), model(dm2_21=[6e-5, 7e-5]))
    assert opened[1](0.3, 7e-5) == chi2(0.3, 7e-5)
    assert opened[2]() == toy() != chi2()
    assert opened[3] == SITE


class Weighted(solarnu.Likelihood):
    def __init__(self, weight, *arguments, **keywords):
        super().__init__(*arguments, **keywords)
        self.weight = weight

    def __call__(self, *point):
        return self.weight * super().__call__(*point)


class WithoutItsLock(Weighted):
    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "lock"}


def reopened(made):
    return pickle.loads(pickle.dumps(made))


@pytest.mark.parametrize("copied", [reopened, copy.copy, copy.deepcopy])
def test_a_users_attributes_and_subclass_go_with_a_copy(model, copied):
    weighted, model = Weighted(2, "KamLAND"), copy.copy(model)
    weighted.errordef, model.settings = 4.0, {None: "mine"}
    for each in (copied(weighted), copied(weighted.toy(1))):
        assert (type(each), each.weight, each.errordef) == (Weighted, 2, 4)
    assert copied(weighted)(0.3, 7e-5) == 2 * solarnu.Likelihood("KamLAND")(0.3, 7e-5)
    assert copied(model).settings == {None: "mine"}
    xr.testing.assert_identical(copied(model)(), model())


def test_a_subclass_may_choose_what_it_pickles():
    locked = WithoutItsLock(2, "KamLAND")
    locked.lock = threading.Lock()
    assert reopened(locked)(0.3, 7e-5) == locked(0.3, 7e-5) > 0


def test_a_warning_once_given_is_not_repeated_in_each_task_of_a_pool(caplog):
    chi2 = solarnu.Likelihood("KamLAND")
    chi2(eps_up_ee=1)
    reopened(chi2)(eps_up_ee=1)
    assert caplog.text.count("does not follow the new physics") == 1


def test_the_experiments_share_one_sun_in_the_pickle(chi2):
    terms = chi2.__getstate__()[pickling.OURS]["set_ups"]["standard"]["terms"]
    assert terms["SNO"]["predict"]["site"]["sun"] is terms["gallium"]["predict"]["site"]["sun"]


def test_a_pickle_of_a_later_format_is_refused(model, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(pickling, "FORMAT_VERSION", pickling.FORMAT_VERSION + 1)
        pickled = pickle.dumps(model)
    with pytest.raises(solarnu.InputError, match="pickled by a later solarnu"):
        pickle.loads(pickled)


def test_no_class_has_a_field_that_its_record_would_lose():
    """The fields that are left out hold settings of one call, and not of the object."""
    left_out = {}
    for kind, (home, keys) in pickling.KINDS.items():
        if keys:
            fields = getattr(home, "_fields", None) or dataclasses.fields(home.imported)
            if extra := len(fields) - len(keys.split()):
                left_out[kind] = extra
    assert left_out == {"chords": 1, "chi2": 2}
