"""These kernels find the levels of three flavours in the Sun, from the roots of a cubic.

In the flavour basis H = H₀/E + V_e A + V_n B. Each matrix comes packed and without its trace, so
the levels are the roots of λ³ − pλ − q, with p = ½ Tr H² and q = det H.
One vector instruction works on a block of energies.
"""

from solarnu.core.constants import Array
from solarnu.kernels.cpu.algebra import cos_third_arccos, norm2
from solarnu.kernels.cpu.lanes import (
    WIDTH,
    Lanes,
    align_stack,
    conj,
    copysign,
    join,
    load,
    maximum,
    real,
    sqrt,
    store,
    where_negative,
)
from solarnu.kernels.cpu.runtime import inline, kernel

#: The elements 11, 22, 33, 12, 13 and 23, which in the flavour basis are ee, μμ, ττ, eμ, eτ and μτ.
Hermitian = tuple[Lanes, ...]
#: The least square of half a gap, in km⁻², so that two levels may meet.
_TINY = 1e-40


@inline
def hamiltonian(vacuum: Array, matter: Array, per_ev2: Lanes, v_e: float, v_n: float) -> Hermitian:
    """Return H. `vacuum` is U diag(Δm²) U† in eV², and `per_ev2` is k/Δm²."""

    def number(at: int) -> Lanes:
        return vacuum[at] * per_ev2 + (v_e * matter[0, at] + v_n * matter[1, at])

    e_mu, e_tau = join(number(3), number(4)), join(number(5), number(6))
    return number(0), number(1), number(2), e_mu, e_tau, join(number(7), number(8))


@inline
def roots(h: Hermitian) -> tuple[Lanes, Lanes]:
    """Return `lone` and `split`, where the levels are lone and the closer pair −lone/2 ± split."""
    ee, mu_mu, tau_tau, e_mu, e_tau, mu_tau = h
    p = 0.5 * (ee * ee + mu_mu * mu_mu + tau_tau * tau_tau)
    p += norm2(e_mu) + norm2(e_tau) + norm2(mu_tau)
    q = ee * (mu_mu * tau_tau - norm2(mu_tau)) - mu_mu * norm2(e_tau) - tau_tau * norm2(e_mu)
    q += 2 * real(e_mu * mu_tau * conj(e_tau))
    radius = sqrt(p * (4 / 3))
    lone = copysign(radius, q) * cos_third_arccos(copysign(3 * q / (p * radius), 1))
    return lone, sqrt(maximum(p - 0.75 * lone * lone, _TINY))


@inline
def electron_contents(h: Hermitian) -> tuple[Lanes, Lanes]:
    """Return |⟨ν_e|m⟩|² of the lowest level and of the highest.

    It is det(λ − H′)/Π(λ − λ′), where H′ is H without its electron row and column, and λ′ runs
    over the other two levels.
    """
    _, mu_mu, tau_tau, _, _, mu_tau = h
    lone, split = roots(h)
    upper, lower = split - 0.5 * lone, -split - 0.5 * lone
    low, middle = where_negative(lone, lone, lower), where_negative(lone, lower, upper)
    high = where_negative(lone, upper, lone)
    per_gaps = 1 / ((middle - low) * (high - middle) * (high - low) + _TINY)
    return (
        ((low - mu_mu) * (low - tau_tau) - norm2(mu_tau)) * (high - middle) * per_gaps,
        ((high - mu_mu) * (high - tau_tau) - norm2(mu_tau)) * (middle - low) * per_gaps,
    )


@kernel
def mean_contents(vacua: Array, matter: Array, per_ev2: Array, shells: Array, out: Array) -> None:
    """Write each rising level's ν_e content, averaged over the shells, as (set, level, energy).

    Each block of energies has its own `shells`, which are (block, shell, V_e and V_n and share).
    """
    align_stack()
    for row in range(len(vacua)):
        vacuum = vacua[row]
        for block in range(len(shells)):
            own_per_ev2, lowest, highest = load(per_ev2, (block * WIDTH,)), real(0), real(0)
            for shell in range(shells.shape[1]):
                v_e, v_n = shells[block, shell, 0], shells[block, shell, 1]
                low, high = electron_contents(hamiltonian(vacuum, matter, own_per_ev2, v_e, v_n))
                lowest += shells[block, shell, 2] * low
                highest += shells[block, shell, 2] * high
            store(out, (row, 0, block * WIDTH), lowest)
            store(out, (row, 1, block * WIDTH), 1 - lowest - highest)
            store(out, (row, 2, block * WIDTH), highest)


@kernel
def least_gaps(vacua: Array, matter: Array, per_ev2: Array, potentials: Array, out: Array) -> None:
    """Write the gap of the closest two levels at each (V_e, V_n), as (row, set, energy)."""
    align_stack()
    for row in range(len(vacua)):
        vacuum = vacua[row]
        for place in range(len(potentials)):
            v_e, v_n = potentials[place, 0], potentials[place, 1]
            for at in range(0, len(per_ev2), WIDTH):
                _, split = roots(hamiltonian(vacuum, matter, load(per_ev2, (at,)), v_e, v_n))
                store(out, (place, row, at), 2 * split)
