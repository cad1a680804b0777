"""These kernels run CF4 in the 1–2 sector alone: the SU(2)+1 solver and the mesh predictor."""

import math

from solarnu.core.constants import Array
from solarnu.kernels.cpu.algebra import add_projector, load_mode, norm2, phasor, su2_apply
from solarnu.kernels.cpu.cf4 import stage_potential
from solarnu.kernels.cpu.lanes import (
    WIDTH,
    Lanes,
    add_to,
    conj,
    copysign,
    imag,
    join,
    largest,
    maximum,
    real,
    sqrt,
)
from solarnu.kernels.cpu.runtime import inline, kernel


@inline
def advance(
    a: Lanes, b: Lanes, mode: tuple[Lanes, ...], length_km: float, v1: float, v2: float
) -> tuple[Lanes, Lanes]:
    """Take (a, b) across one CF4 cell.

    A stage is exp(−iL r·σ) = cos ωL − i r·σ sin(ωL)/ω, ω = |r|.
    """
    k21, _, e1, e2, _ = mode
    for stage in range(2):
        v = stage_potential(v2, v1) if stage else stage_potential(v1, v2)
        x, z = v * (e1 * e2), (0.5 * v) * (e1 * e1 - e2 * e2) - 0.5 * k21
        omega = sqrt(x * x + z * z)
        turn = phasor(omega * (length_km / 2))
        sinc = imag(turn) / omega
        a, b = su2_apply(join(real(turn), sinc * z), join(0, sinc * x), a, b)
    return a, b


@kernel
def su2_plus_one(offsets: Array, cells: Array, modes: Array, total: Array) -> None:
    """Do as `cf4`, with ν₃ decoupled. The first row (a, b) of S fixes the second, (−b*, a*)."""
    for at in range(0, modes.shape[1], WIDTH):
        mode = load_mode(modes, at)
        _, _, e1, e2, e3 = mode
        for chord in range(len(offsets) - 1):
            a, b = join(1, 0), join(0, 0)
            for cell in range(offsets[chord], offsets[chord + 1]):
                a, b = advance(a, b, mode, cells[cell, 0], cells[cell, 1], cells[cell, 2])
                share = cells[cell, 3]
                if share > 0:
                    a1, a2 = a * e1 + b * e2, conj(a * e2 - b * e1)
                    add_projector(total, at, share, a1, a2, join(0, 0))
                    add_to(total, (2, at), share * e3 * e3)


@kernel
def step_doubling(cells: Array, modes: Array, enough: float, error: Array) -> None:
    """Write each cell's error (16/15) ‖S_coarse − αS_fine‖, the largest row norm over the modes.

    In SU(2) both rows have the same norm, and the best phase α is a sign. Once a cell's error is
    above `enough`, the remaining modes are not tried.
    """
    for cell in range(len(cells)):
        length_km, worst = cells[cell, 0], real(0)
        for at in range(0, modes.shape[1], WIDTH):
            mode = load_mode(modes, at)
            a, b = join(1, 0), join(0, 0)
            coarse_a, coarse_b = advance(a, b, mode, length_km, cells[cell, 1], cells[cell, 2])
            for v in (3, 5):
                a, b = advance(a, b, mode, length_km / 2, cells[cell, v], cells[cell, v + 1])
            sign = copysign(1, real(coarse_a * conj(a) + coarse_b * conj(b)))
            worst = maximum(worst, norm2(coarse_a - sign * a) + norm2(coarse_b - sign * b))
            error[cell] = 16 / 15 * math.sqrt(largest(worst))
            if error[cell] > enough:
                break
