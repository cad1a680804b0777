"""A call that cannot be answered names its argument and the fix."""

import pickle

import numpy as np
import pytest
import xarray as xr
from helpers import small

import solarnu


def events(*labels):
    return xr.DataArray(np.full(len(labels), 10.0), {"event": list(labels)})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"energy_mev": []}, "energy_mev: give a real number"),
        ({"energy_mev": 1j}, "energy_mev: give a real number"),
        ({"energy_mev": [[5, 6], [7, 8]]}, "energy_mev: give a number, a list of them"),
        ({"energy_mev": events(1, 2), "nadir_deg": events(2, 3)}, "energy_mev: .*Align them"),
    ],
)
def test_survival(arguments, message):
    with pytest.raises(solarnu.InputError, match=message):
        solarnu.survival(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"azimuth_deg": [0, 90]}, "azimuth_deg: give one angle"),
        ({"earth": {"solver": "slab"}}, "`solver` as an argument of its own"),
        ({"earth": "prem"}, "earth: it should hold keys and values"),
        ({"energy_mev": np.linspace(1, 9, 9000), "nadir_deg": np.linspace(0, 9, 8000)}, "in parts"),
    ],
)
def test_earth_transition(arguments, message):
    with pytest.raises(solarnu.InputError, match=message):
        solarnu.earth_transition(**{"energy_mev": 10, "nadir_deg": 30} | arguments)


def test_a_1d_earth_says_that_it_has_no_use_for_a_site_or_an_azimuth(caplog):
    plain = solarnu.earth_transition(10, 30)
    assert (solarnu.earth_transition(10, 30, site="SNO", azimuth_deg=90) == plain).all()
    assert "azimuth_deg has no effect" in caplog.text
    assert "site has no effect" in caplog.text


def test_a_likelihood_takes_its_experiments_first():
    with pytest.raises(solarnu.InputError, match="The experiments are the first argument"):
        solarnu.Likelihood("SNO", fit={"experiments": ["SK-IV"]})


def test_new_physics_is_not_set_up_from_a_table_that_has_changed_or_gone(write):
    table = write("energy_mev,efficiency\n0,0.5\n20,0.5\n", "efficiency.csv")
    water = {"site": "SNO", "electrons": 1e33, "threshold_mev": 5, "efficiency": str(table)}
    model = solarnu.Model("SNO", **small(detectors={"W": water}, energy_points=8, uncertainty={}))
    pickled = pickle.dumps(model)
    table.write_text("energy_mev,efficiency\n0,0.25\n20,0.25\n")
    with pytest.raises(solarnu.InputError, match=r"efficiency\.csv has changed since"):
        model(eps_up_ee=0.1)
    table.unlink()
    xr.testing.assert_identical(pickle.loads(pickled)(), model())
    with pytest.raises(solarnu.InputError, match=r"efficiency\.csv"):
        pickle.loads(pickled)(eps_up_ee=0.1)
