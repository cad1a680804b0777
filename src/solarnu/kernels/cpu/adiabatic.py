"""This is the adiabatic Sun for scans. `physics.sun.adiabatic` takes any parameters, but slowly."""

import math

from solarnu.core.constants import Array
from solarnu.kernels.cpu.cf4 import Symmetric, cubic_of, roots
from solarnu.kernels.cpu.lanes import WIDTH, Lanes, align_stack, load, real, store
from solarnu.kernels.cpu.runtime import inline, kernel


@inline
def heavier_contents(abcd: Symmetric, invariants: Symmetric, v: float) -> tuple[Lanes, Lanes]:
    """Return the ν_e content of the levels of ν₂ and ν₃. ν₃'s root must be the lone one.

    |⟨ν_e|νᵢ⟩|² = (λᵢ² − Sλᵢ + P)/Π(λᵢ − λⱼ), with S and P the trace and determinant of H without
    its electron row and column.
    """
    mean, _, trace, determinant = invariants
    lone, split = roots(abcd, invariants, v)
    centre = mean + v / 3
    root2, root3 = centre - 0.5 * lone + split, centre + lone
    gap21, gap32, gap31 = 2 * split, root3 - root2, 1.5 * lone + split
    per_gaps = 1 / (gap21 * gap32 * gap31)
    return (
        -(root2 * (root2 - trace) + determinant) * gap31 * per_gaps,
        (root3 * (root3 - trace) + determinant) * gap21 * per_gaps,
    )


@kernel
def adiabatic(sets: Array, per_ev2: Array, potentials: Array, shares: Array, out: Array) -> None:
    """Write `scan.arrival` into `out`.

    Each set of lanes averages over its own row of potentials.
    """
    align_stack()
    for row in range(len(sets)):
        s12, s13, dm2_21, dm2_32 = sets[row, 0], sets[row, 1], sets[row, 2], sets[row, 3]
        e1, e2 = real(math.sqrt((1 - s12) * (1 - s13))), real(math.sqrt(s12 * (1 - s13)))
        e3 = real(math.sqrt(s13))
        for block in range(len(potentials)):
            at = block * WIDTH
            k21, k31 = dm2_21 * load(per_ev2, (at,)), (dm2_21 + dm2_32) * load(per_ev2, (at,))
            _, abcd, invariants = cubic_of(k21, k31, e1, e2, e3)
            second, third = real(0), real(0)
            for node in range(potentials.shape[1]):
                own_second, own_third = heavier_contents(abcd, invariants, potentials[block, node])
                second += shares[block, node] * own_second
                third += shares[block, node] * own_third
            first = 1 - second - third
            store(out, (row, 0, at), first * e1 * e1 + second * e2 * e2 + third * e3 * e3)
            store(out, (row, 1, at), second - first)
            store(out, (row, 2, at), third - first)
