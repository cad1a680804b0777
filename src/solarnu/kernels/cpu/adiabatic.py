"""The adiabatic Sun, for scans. `solarnu.sun.adiabatic` holds for any parameters, but slowly."""

from solarnu.constants import Array
from solarnu.kernels.cpu.algebra import load_mode
from solarnu.kernels.cpu.cf4 import cubic_of, roots
from solarnu.kernels.cpu.lanes import WIDTH, real, store
from solarnu.kernels.cpu.runtime import kernel


@kernel
def adiabatic(modes: Array, potentials: Array, shares: Array, out: Array) -> None:
    """|⟨ν_e|νᵢ⟩|² = (λᵢ² − Sλᵢ + P)/Π(λᵢ − λⱼ), with S and P the trace and determinant of H
    without its electron row and column. ν₃'s root must be the lone one."""
    for at in range(0, modes.shape[1], WIDTH):
        k21, k31, e1, e2, e3 = load_mode(modes, at)
        _, abcd, invariants = cubic_of(k21, k31, e1, e2, e3)
        mean, _, trace, determinant = invariants
        second, third = real(0), real(0)
        for node in range(len(potentials)):
            lone, split = roots(abcd, invariants, potentials[node])
            centre = mean + potentials[node] / 3
            root2, root3 = centre - 0.5 * lone + split, centre + lone
            gap21, gap32, gap31 = 2 * split, root3 - root2, 1.5 * lone + split
            scale = shares[node] / (gap21 * gap32 * gap31)
            second = second - (root2 * (root2 - trace) + determinant) * gap31 * scale
            third = third + (root3 * (root3 - trace) + determinant) * gap21 * scale
        store(out, (0, at), 1 - second - third)
        store(out, (1, at), second)
        store(out, (2, at), third)
