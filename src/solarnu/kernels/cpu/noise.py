"""This kernel solves the rate equation of a noisy Sun. docs/perturbed-sun.md states it.

`rates` and `contents` hold one set of lanes for each shell, and `shares` one for each level.
"""

from solarnu.core.constants import Array
from solarnu.kernels.arguments import EXACT_KM
from solarnu.kernels.cpu.algebra import half_angle, norm2
from solarnu.kernels.cpu.general_slab import electron_content, load_modes
from solarnu.kernels.cpu.lanes import (
    WIDTH,
    Lanes,
    add_to,
    conj,
    load,
    polynomial,
    real,
    sqrt,
    store,
)
from solarnu.kernels.cpu.matrices import VACUUM, VECTORS, diagonalise, get, level, sort_levels, zero
from solarnu.kernels.cpu.runtime import inline, kernel

_EXPONENTIAL = (1.0, 1.0, 1 / 2, 1 / 6, 1 / 24, 1 / 120)


@inline
def matter_between(work: Array, states: int, i: int, j: int) -> Lanes:
    """Return Vᵢⱼ in the basis of the levels, which is H's own less the vacuum's."""
    element = zero(work) + (level(work, i) if i == j else 0 * level(work, i))
    for k in range(states):
        wavenumber = real(get(work, VACUUM, k, k))
        element = element - wavenumber * conj(get(work, VECTORS, k, i)) * get(work, VECTORS, k, j)
    return element


@inline
def sinc_squared(gap: Lanes, cell_km: float) -> Lanes:
    """Return sinc² of half the phase that two levels gain in a cell."""
    phase = gap * cell_km
    sinc = 2 * half_angle(phase)[0] / phase
    return sinc * sinc


@inline
def rate(work: Array, states: int, i: int, j: int, noise: tuple[float, float, float]) -> Lanes:
    """Return the rate |Vᵢⱼ|² ξ² L sinc²(Δλ L/2) per km at which noise mixes two levels.

    With a `swing`, Δλ is that of a cell whose density is so far off, to either side.
    """
    rms, cell_km, swing = noise
    coupling2, gap = norm2(matter_between(work, states, i, j)), level(work, j) - level(work, i)
    if not swing:
        return coupling2 * (rms * rms * cell_km) * sinc_squared(gap, cell_km)
    shift = swing * real(matter_between(work, states, j, j) - matter_between(work, states, i, i))
    mean = real(0)
    for side in (-1, 1):
        shifted = gap + side * shift
        own_gap = sqrt(shifted * shifted + (4 * swing * swing) * coupling2)
        mean += 0.5 * sinc_squared(own_gap, cell_km)
    return coupling2 * (rms * rms * cell_km) * mean


@inline
def traded(rate_per_km: Lanes, length_km: float) -> Lanes:
    """Return the part of their difference that two levels trade: (1 − exp(−2ΓL))/2, under ½.

    It stays under ½.
    """
    return 0.5 - 0.5 / polynomial(rate_per_km * (2 * length_km), _EXPONENTIAL)


@inline
def trade(shares: Array, i: int, j: int, part: Lanes) -> None:
    """Move this part of the difference between two levels' shares from one to the other."""
    moved = part * (load(shares, (j, 0)) - load(shares, (i, 0)))
    add_to(shares, (i, 0), moved)
    add_to(shares, (j, 0), -moved)


@inline
def cross_shell(
    rates: Array, contents: Array, shell: int, crossing: Array, parts: Array, shares: Array
) -> None:
    """Cross one shell: half of the trades, the births, and the other half in the opposite order."""
    states, length_km, births = len(shares), crossing[0], crossing[1]
    for j in range(states):
        for i in range(j):
            part = traded(load(rates, (shell, i, j, 0)), length_km / 2)
            store(parts, (i, j, 0), part)
            trade(shares, i, j, part)
    for i in range(states):
        add_to(shares, (i, 0), births * load(contents, (shell, i, 0)))
    for j in range(states - 1, 0, -1):
        for i in range(j - 1, -1, -1):
            trade(shares, i, j, load(parts, (i, j, 0)))


@kernel
def noise_change(
    potentials: Array,
    offsets: Array,
    shells: Array,
    crossings: Array,
    noise: tuple[float, float, float],
    blocks: Array,
    work: Array,
    room: tuple[Array, Array, Array, Array],
    change: Array,
) -> None:
    """Add to `change` (level, mode) the shares that leave the Sun, less those at birth."""
    rates, contents, parts, shares = room
    states = len(change)
    for block in range(len(blocks)):
        load_modes(work, blocks, block)
        for shell in range(len(potentials)):
            diagonalise(work, states, potentials[shell, 0], potentials[shell, 1], EXACT_KM, 0)
            sort_levels(work, states)
            for j in range(states):
                store(contents, (shell, j, 0), electron_content(work, states, j))
                for i in range(j):
                    store(rates, (shell, i, j, 0), rate(work, states, i, j, noise))
        for chord in range(len(offsets) - 1):
            shares[:] = 0
            for at in range(offsets[chord], offsets[chord + 1]):
                cross_shell(rates, contents, shells[at], crossings[at], parts, shares)
                for i in range(states):
                    born = crossings[at, 1] * load(contents, (shells[at], i, 0))
                    add_to(change, (i, block * WIDTH), -born)
            for i in range(states):
                add_to(change, (i, block * WIDTH), load(shares, (i, 0)))
