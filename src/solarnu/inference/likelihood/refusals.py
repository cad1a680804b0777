"""Refuses, by name, a published experiment that cannot follow a model at all.

`assumptions` has the milder cases, in which a result is only approximate and earns a warning.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from solarnu.core.constants import WAVENUMBER_PER_KM, Array
from solarnu.core.errors import InputError, short
from solarnu.core.parameters import ATMOSPHERIC
from solarnu.inference.likelihood.reactors import REACTORS
from solarnu.physics.detector.scatterers import Electron
from solarnu.physics.hamiltonian import PER_KM_PER_EV
from solarnu.physics.scenario import Scenario

#: Borexino sees ⁷Be's recoils, and none in the lowest tenth of their range. The Standard Model has
#: a ninth of its cross section there, and a model that Borexino can follow has at most a fifth.
BERYLLIUM_MEV, UNSEEN_MEV, MOST_UNSEEN = 0.862, 0.0665, 0.2
#: The energies of a reactor's antineutrinos, and the distance to KamLAND from its reactors.
REACTOR_MEV, REACTOR_KM = np.array([2.0, 4.0, 6.0, 8.0]), 180.0
#: On that way, a model may change the share of a mass state by at most this.
MOST_CHANGED = 0.01
#: A term H₀ may change the reactor's Δm²₂₁ by at most so many of its errors.
MOST_SHIFT_SIGMA = 0.3


def _of_borexino(scenario: Scenario) -> Iterator[str]:
    scattering, electron = scenario.chain.scattering, Electron()
    if scattering.share_below(electron, BERYLLIUM_MEV, UNSEEN_MEV) > MOST_UNSEEN:
        names = [each.name_of(electron.HOOK) for each in scattering.acting_on(electron)]
        yield (
            f"{' and '.join(names)}: its rates are totals over all recoil energies, from a fit of "
            "the standard shapes, and this model adds mostly recoils below its threshold"
        )


def _largest_change_in_flight(scenario: Scenario) -> float:
    pure: Array = np.eye(scenario.hamiltonian.states)[:, :, None]
    return abs(scenario.chain.flight.shares(pure, REACTOR_MEV, REACTOR_KM) - pure).max()


def _of_reactor(name: str, scenario: Scenario) -> Iterator[str]:
    """Our own models, within their ranges, leave a reactor standard. A user's may not."""
    if not (model := scenario.users_model):
        return
    standard = "its sin²θ₁₂ and Δm²₂₁ were fitted with standard oscillations"
    if model.overrides("in_flight") and _largest_change_in_flight(scenario) > MOST_CHANGED:
        yield (
            f"{model.name_of('in_flight')}: {standard}, and this model changes the mass states "
            f"within {REACTOR_KM:g} km"
        )
    if scenario.hamiltonian.depends_on_energy:
        vacuum_per_km, _, _ = scenario.hamiltonian.terms_at(REACTOR_MEV)
        gap_per_km = np.ptp(np.linalg.eigvalsh(vacuum_per_km), axis=1)
        shift_ev2 = gap_per_km * REACTOR_MEV / WAVENUMBER_PER_KM
        if shift_ev2.mean() > MOST_SHIFT_SIGMA * REACTORS[name].dm2_21.minus:
            yield (
                f"{model.name_of('hamiltonian')}: {standard}, and this model's H₀ of "
                f"{gap_per_km.mean() / PER_KM_PER_EV:.2g} eV would move them"
            )


def _place(scenario: Scenario) -> str:
    """Return the numbers of the new physics, in brackets, so that a scan's point can be found."""
    numbers = [
        f"{key} = {short(value)}"
        for key, value in scenario.values.items()
        if isinstance(value, float) and value and key not in ATMOSPHERIC
    ]
    return f" (at {', '.join(numbers)})" if numbers else ""


def require_followed(published: Iterable[str], scenario: Scenario) -> None:
    """Raise InputError if one of these published experiments cannot follow the scenario."""
    if not (scenario.users_model or scenario.chain.scattering):
        return
    for name in published:
        reasons: Iterable[str] = ()
        if name.startswith("Borexino"):
            reasons = _of_borexino(scenario)
        elif name in REACTORS:
            reasons = _of_reactor(name, scenario)
        for reason in reasons:
            raise InputError(
                f"{name} cannot follow {reason}{_place(scenario)}. Remove it from the experiments. "
                "In a scan, a range of weaker couplings may also do."
            )
