"""A published result that cannot follow the new physics is warned of."""

import numpy as np
import pytest
from fits import ROUGH, joint_of
from helpers import NORMAL

from solarnu import Likelihood
from solarnu.core.constants import POTENTIAL_PER_KM, WAVENUMBER_PER_KM
from solarnu.inference.likelihood.assumptions import not_followed, reactor_shift
from solarnu.physics.hamiltonian import STANDARD
from solarnu.physics.scenario import STANDARD_MODEL


@pytest.mark.parametrize(
    "keys", [{"eps_up_ee": 0.3}, {"eps_down_etau": 0.2, "eps_proton_mumu": 0.3}]
)
def test_a_reactors_shift_against_the_levels_in_the_crust(keys):
    def effective(physics):
        (mixing,), (splittings,) = (
            physics.mixing(np.array([NORMAL])),
            physics.splittings(np.array([NORMAL])),
        )
        matter_ev2 = -4 * 1.3 * POTENTIAL_PER_KM / WAVENUMBER_PER_KM * sum(physics.matter)
        levels, vectors = np.linalg.eigh(mixing * splittings @ mixing.conj().T + matter_ev2)
        first, second = abs(vectors[0, :2]) ** 2
        return np.array([second / (first + second), levels[1] - levels[0]])

    physics = STANDARD_MODEL.changed(keys).hamiltonian
    expected = abs(effective(physics) - effective(STANDARD))
    assert reactor_shift(physics, NORMAL) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize(
    ("keys", "angle", "expected"),
    [
        ({"eps_up_ee": 0.05}, 0.31, []),
        ({"eps_up_ee": 0.3}, 0.31, ["JUNO-2026"]),
        ({"eps_up_ee": 1}, 0.31, ["SK-IV", "KamLAND", "JUNO-2026"]),
        ({"eps_proton_ee": -2}, 0.69, []),  # the exact mirror image of the Standard Model
        ({"eps_electron_etau": 0.25, "eps_proton_etau": -0.25}, 0.31, ["SNO"]),
        ({"dm2_41": 1.5e-5, "sin2_theta14": 0.001}, 0.31, ["SK-IV", "KamLAND", "JUNO-2026"]),
        ({"dm2_41": 1.5e-5}, 0.31, []),
        ({"dm2_41": 1.2, "sin2_theta14": 0.02}, 0.31, []),
    ],
)
def test_which_published_results_cannot_follow(keys, angle, expected):
    (term,) = joint_of("KamLAND").terms.values()
    terms = dict.fromkeys(["SNO", "SK-IV", "gallium", "KamLAND", "JUNO-2026"], term)
    point = NORMAL._replace(sin2_theta12=angle)
    assert not_followed(terms, STANDARD_MODEL.changed(keys), point) == expected


def test_a_call_warns_once_of_each_of_them(caplog):
    chi2 = Likelihood("KamLAND")
    chi2(eps_up_ee=0.1)
    assert not caplog.text
    chi2(eps_up_ee=2), chi2(dm2_41=1e-5, sin2_theta14=0.01)
    assert caplog.text.count("KamLAND does not follow the new physics of this call") == 1


@pytest.mark.slow
def test_so_do_a_fit_and_a_scan(caplog):
    scan = {"eps_up_ee": {"start": -0.1, "stop": 0.4, "points": 3}}
    settings = ROUGH | {"fit": {"paths": 10, "scan": scan}, "new_physics": {"eps_up_ee": 0.3}}
    fit = Likelihood(["SNO", "JUNO-2026"], **settings).fit()
    assert "JUNO-2026 does not follow the new physics of this fit" in caplog.text
    assert "JUNO-2026 does not follow the new physics at some allowed points" in caplog.text
    assert fit["scan_not_followed"].sel(side="light").values.tolist()[::2] == ["", "JUNO-2026"]
