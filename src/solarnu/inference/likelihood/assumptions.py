"""Lists what the published results assume, and tests whether new physics breaks that.

A collaboration fits its own data with standard physics, and publishes a few numbers. Those numbers
cannot follow new physics that would have changed its fit.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import ACTIVE, POTENTIAL_PER_KM, WAVENUMBER_PER_KM, Array
from solarnu.inference.likelihood.counts import is_published
from solarnu.inference.likelihood.reactors import REACTORS, Reactor
from solarnu.inference.likelihood.refusals import BERYLLIUM_MEV
from solarnu.inference.likelihood.term import Term
from solarnu.physics.detector.scatterers import Electron
from solarnu.physics.hamiltonian import STANDARD, Hamiltonian
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.scenario import Scenario

#: 2EV for a reactor's antineutrinos, at 4 MeV in rock with 1.3 mol of electrons in a cm³.
REACTOR_MATTER_EV2 = 4 * 1.3 * POTENTIAL_PER_KM / WAVENUMBER_PER_KM
#: A reactor's result still serves if new physics in the crust would move it by less than this.
LARGEST_SHIFT_SIGMA = 0.3
#: Below this |Δm²₄₁|, in eV², a sterile state's oscillation shows over distances inside the Earth.
RESOLVED_DM2_41 = 1e-2
#: Super-K's day–night amplitude serves up to this matter term, in units of the standard one.
LARGEST_EXTRA_MATTER = 2
#: At this εᵉ, the coupling g_R has changed by about half.
LARGEST_ELECTRON_EPSILON = 0.2
#: That εᵉ adds about this share to ν_e's cross section, and another model may add as much.
LARGEST_EXTRA = 0.3
#: The typical energy of a detected ⁸B neutrino, and the mantle's matter potential.
BORON_MEV, MANTLE_PER_KM = 10.0, 2.2 * POTENTIAL_PER_KM
#: pp neutrinos are a small part of XENONnT's background of electron recoils, at about 1 keV. That
#: background still serves if a model adds no more than their standard cross section.
PP_MEV, SOFT_RECOIL_MEV, LARGEST_SOFT_EXTRA = 0.3, 1e-3, 1


def _has_light_sterile(hamiltonian: Hamiltonian) -> bool:
    mixes = hamiltonian.sterile is not None and hamiltonian.sterile.rotation[ACTIVE, :ACTIVE].any()
    return bool(mixes) and hamiltonian.has_sterile_below(RESOLVED_DM2_41)


def _matter_term(hamiltonian: Hamiltonian, point: Oscillation) -> Array:
    """Return M₂₂ − M₁₁ and 2 Re M₁₂ in units of V_e, for rock with as many neutrons as electrons.

    The first changes the gap between ν₁ and ν₂, and the second their mixing angle.
    """
    (mixing,) = hamiltonian.mixing(np.array([point]))
    matter = (mixing.conj().T @ np.sum(hamiltonian.matter, axis=0) @ mixing).real
    return np.array([matter[1, 1] - matter[0, 0], 2 * matter[0, 1]])


def extra_matter(hamiltonian: Hamiltonian, point: Oscillation) -> Array:
    """Return what new physics adds to the matter term's M₂₂ − M₁₁ and 2 Re M₁₂, in units of V_e.

    A point past 45° is compared with its mirror image, whose mixing angle moves the other way.
    """
    own = _matter_term(hamiltonian, point)
    if point.sin2_theta12 > 0.5:
        own, point = own * [1, -1], point._replace(sin2_theta12=1 - point.sin2_theta12)
    return own - _matter_term(STANDARD, point)


def reactor_shift(hamiltonian: Hamiltonian, point: Oscillation) -> tuple[float, float]:
    """Return how far new physics in the crust would move a reactor's sin²θ₁₂ and Δm²₂₁."""
    in_gap_ev2, in_angle_ev2 = REACTOR_MATTER_EV2 * abs(extra_matter(hamiltonian, point))
    sin_2theta = 2 * np.sqrt(point.sin2_theta12 * (1 - point.sin2_theta12))
    return sin_2theta * in_angle_ev2 / (2 * point.dm2_21), in_gap_ev2


def _moves_reactor(reactor: Reactor, scenario: Scenario, point: Oscillation) -> bool:
    hamiltonian = scenario.hamiltonian
    errors = reactor.sin2_theta12.minus, reactor.dm2_21.minus
    shift = reactor_shift(hamiltonian, point._replace(dm2_21=reactor.dm2_21.best))
    shift_sigma = np.hypot(*np.divide(shift, errors))
    return bool(shift_sigma > LARGEST_SHIFT_SIGMA) or _has_light_sterile(hamiltonian)


def _changes_zenith_shape(scenario: Scenario, point: Oscillation) -> bool:
    hamiltonian = scenario.hamiltonian
    extra = np.hypot(*extra_matter(hamiltonian, point))
    if hamiltonian.depends_on_energy:
        vacuum_per_km, _, _ = hamiltonian.terms_at(np.array([BORON_MEV]))
        extra += np.ptp(np.linalg.eigvalsh(vacuum_per_km)) / MANTLE_PER_KM
    return bool(extra > LARGEST_EXTRA_MATTER) or _has_light_sterile(hamiltonian)


def _changes_scattering(energy_mev: float, scenario: Scenario, _point: Oscillation) -> bool:
    if abs(scenario.hamiltonian.couplings.electron).max() > LARGEST_ELECTRON_EPSILON:
        return True
    electron = Electron()
    recoil_mev = float(electron.largest_mev(np.array(energy_mev))) / 2
    return scenario.chain.scattering.relative_size(electron, energy_mev, recoil_mev) > LARGEST_EXTRA


def _adds_soft_electrons(scenario: Scenario, _point: Oscillation) -> bool:
    extra = scenario.chain.scattering.relative_size(Electron(), PP_MEV, SOFT_RECOIL_MEV)
    return extra > LARGEST_SOFT_EXTRA


class Assumption(NamedTuple):
    """Holds what a published result assumes, in words, and a test of whether that is broken."""

    text: str
    is_broken: Callable[[Scenario, Oscillation], bool]


_OF_REACTORS = "Its sin²θ₁₂ and Δm²₂₁ were fitted with three flavours and standard matter."
_OF_SUPER_K = Assumption(
    "Its day–night amplitude was fitted with the standard variation in zenith angle. "
    "SK-IV-spectrum does not assume that.",
    _changes_zenith_shape,
)
_OF_BOREXINO = Assumption(
    "Its rates were fitted with the standard shapes of the recoil spectra.",
    partial(_changes_scattering, BERYLLIUM_MEV),
)
ASSUMPTIONS = {
    **{
        name: Assumption(_OF_REACTORS, partial(_moves_reactor, reactor))
        for name, reactor in REACTORS.items()
    },
    "SK-IV": _OF_SUPER_K,
    "SK-I-IV": _OF_SUPER_K,
    "SK-spectra": _OF_SUPER_K,
    "Borexino": _OF_BOREXINO,
    "Borexino-CNO": _OF_BOREXINO,
    "SNO": Assumption(
        "Its polynomials were fitted with the standard scattering on electrons.",
        partial(_changes_scattering, BORON_MEV),
    ),
    "XENONnT": Assumption(
        "Its background of electron recoils stays standard, so only its nuclear recoils follow the "
        "model.",
        _adds_soft_electrons,
    ),
}


def not_followed(terms: Mapping[str, Term], scenario: Scenario, point: Oscillation) -> list[str]:
    """Return the names of the published terms that cannot follow this new physics."""
    if not (scenario.hamiltonian.effects or scenario.chain.scattering):
        return []
    published = [name for name in terms if name in ASSUMPTIONS and is_published(terms[name])]
    return [name for name in published if ASSUMPTIONS[name].is_broken(scenario, point)]


def warning_about(name: str, where: str) -> str:
    """Return the warning that a published result does not follow the new physics `where`."""
    return (
        f"The published result of {name} does not follow the new physics {where}, so its χ² is "
        f"only approximate there. {ASSUMPTIONS[name].text}"
    )
