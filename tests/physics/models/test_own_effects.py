"""What the library does with effects that it does not ship."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from helpers import small

import solarnu
from solarnu.core.constants import AU_KM
from solarnu.core.parameters import Parameter
from solarnu.physics.flight import FlightLink
from solarnu.physics.models import registry
from solarnu.physics.models.effect import Effect, SterileState, set_by
from solarnu.physics.models.noise import Noise
from solarnu.physics.models.sterile import Sterile
from solarnu.physics.scenario import Scenario


class InPlace(Effect):
    def in_flight(self, fractions, energy_mev, distance_km):
        fractions[1] *= distance_km / AU_KM / energy_mev
        return fractions


@dataclass(frozen=True)
class Mirror(Effect):
    mass: float = set_by(Parameter("mirror_dm2", "splitting", "Δm²", (0, 1), default=1))

    def sterile_state(self):
        return SterileState(self.mass, np.eye(4))


def test_an_effect_may_write_to_its_fractions_at_any_energies_and_distances():
    leaving = np.full((3, 1, 2), 1 / 3)
    distance_km = AU_KM * np.array([[1], [0.5], [0.25]])
    arriving = FlightLink((InPlace(),)).shares(leaving, np.array([2.0, 4.0]), distance_km)
    assert (leaving == 1 / 3).all()
    assert 3 * arriving[1] == pytest.approx(np.outer([1, 0.5, 0.25], [0.5, 0.25]))
    assert arriving[0] == pytest.approx(np.full((3, 2), 1 / 3))


def test_a_second_sterile_state_is_refused():
    assert not Scenario(effects=(Sterile(), Mirror())).problem()
    problem = Scenario(effects=(Sterile(dm2_41=1), Mirror())).problem()
    assert problem[:2] == ("mirror_dm2", "there can be only one sterile state, and dm2_41 adds one")


def test_what_an_effect_refuses_in_the_config_it_refuses_in_a_call_and_a_scan(monkeypatch):
    monkeypatch.setattr(Sterile, "REFUSES", {"Model": "no Model", "fit": "no fit", "noise": "hush"})
    model, chi2 = solarnu.Model("SNO", **small(uncertainty={})), solarnu.Likelihood("KamLAND")
    for call, reason in ((model, "no Model"), (chi2, "no fit")):
        with pytest.raises(solarnu.InputError, match=f"dm2_41: {reason}"):
            call(dm2_41=1)
        with pytest.raises(solarnu.InputError, match="hush"):
            call(dm2_41=1, noise_rms=0.01, noise_cell_km=10)
    scan = {"dm2_41": {"start": 0.1, "stop": 1, "points": 3}}
    with pytest.raises(solarnu.InputError, match=r"fit\.scan: no fit"):
        solarnu.Likelihood("SNO", fit={"scan": scan})


def test_a_pickle_with_an_effect_that_this_solarnu_lacks_names_the_parameter(monkeypatch):
    pickled = pickle.dumps(solarnu.Likelihood("KamLAND").toy(1, noise_rms=0.01, noise_cell_km=10))
    for name in Noise.parameters():
        monkeypatch.delitem(registry.VARIED, name)
    with pytest.raises(solarnu.InputError, match="pickled with the parameter noise_"):
        pickle.loads(pickled)
