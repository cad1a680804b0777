"""Lists what the published results assume, and tests whether new physics breaks that.

A collaboration fits its own data with standard physics, and publishes a few numbers. Those numbers
cannot follow new physics that would have changed its fit.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import ACTIVE, POTENTIAL_PER_KM, WAVENUMBER_PER_KM, Array
from solarnu.inference.likelihood.counts import Counts
from solarnu.inference.likelihood.reactors import REACTORS, Reactor
from solarnu.inference.likelihood.term import Term
from solarnu.physics.hamiltonian import STANDARD, Hamiltonian
from solarnu.physics.oscillation import Oscillation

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


def _moves_reactor(reactor: Reactor, hamiltonian: Hamiltonian, point: Oscillation) -> bool:
    errors = reactor.sin2_theta12.minus, reactor.dm2_21.minus
    shift = reactor_shift(hamiltonian, point._replace(dm2_21=reactor.dm2_21.best))
    shift_sigma = np.hypot(*np.divide(shift, errors))
    return bool(shift_sigma > LARGEST_SHIFT_SIGMA) or _has_light_sterile(hamiltonian)


def _changes_zenith_shape(hamiltonian: Hamiltonian, point: Oscillation) -> bool:
    is_strong = np.hypot(*extra_matter(hamiltonian, point)) > LARGEST_EXTRA_MATTER
    return bool(is_strong) or _has_light_sterile(hamiltonian)


def _changes_scattering(hamiltonian: Hamiltonian, _point: Oscillation) -> bool:
    return bool(abs(hamiltonian.couplings.electron).max() > LARGEST_ELECTRON_EPSILON)


class Assumption(NamedTuple):
    """Holds what a published result assumes, in words, and a test of whether that is broken."""

    text: str
    is_broken: Callable[[Hamiltonian, Oscillation], bool]


_OF_REACTORS = "Its sin²θ₁₂ and Δm²₂₁ were fitted with three flavours and standard matter."
_OF_SUPER_K = Assumption(
    "Its day–night amplitude was fitted with the standard variation in zenith angle. "
    "SK-IV-spectrum does not assume that.",
    _changes_zenith_shape,
)
_OF_BOREXINO = Assumption(
    "Its rates were fitted with the standard shapes of the recoil spectra.", _changes_scattering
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
        _changes_scattering,
    ),
}


def not_followed(
    terms: Mapping[str, Term], hamiltonian: Hamiltonian, point: Oscillation
) -> list[str]:
    """Return the names of the published terms that cannot follow this new physics."""
    if not hamiltonian.effects:
        return []
    # A user's detector may have taken a published name. Its counts assume nothing.
    published = [
        name
        for name, term in terms.items()
        if name in ASSUMPTIONS and not isinstance(term.predict, Counts)
    ]
    return [name for name in published if ASSUMPTIONS[name].is_broken(hamiltonian, point)]


def warning_about(name: str, where: str) -> str:
    """Return the warning that a published result does not follow the new physics `where`."""
    return (
        f"The published result of {name} does not follow the new physics {where}, so its χ² is "
        f"only approximate there. {ASSUMPTIONS[name].text}"
    )
