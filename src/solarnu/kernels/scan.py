"""These functions serve a scan of very many parameter sets, always on the CPU.

An *arrival* is what leaves the Sun, of shape (set, 3, energy). Its rows are P_ee with no Earth in
the way, and the shares of ν₂ and of ν₃, each less that of ν₁.
"""

from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array

#: The Sun's kernel takes energies in blocks of this many, each of one source.
BLOCK = 16


class Energies(NamedTuple):
    """The energies at which a table of regeneration is read, as k/Δm² in km⁻¹ eV⁻².

    With `peaks`, only the energies with those indices are wanted. Each result is then a mean with a
    triangular weight, which falls to zero at the energy's two neighbours.
    """

    per_ev2: Array
    peaks: Array | None = None


@cache  # even an import that is done takes longer than a kernel at one point
def _kernels() -> SimpleNamespace:
    from solarnu.kernels.cpu.adiabatic import WIDTH, adiabatic
    from solarnu.kernels.cpu.flight import after_flight
    from solarnu.kernels.cpu.least_squares import least_squares, newton_steps
    from solarnu.kernels.cpu.splines import add_at_points, add_over_hats

    assert WIDTH == BLOCK
    return SimpleNamespace(
        adiabatic=adiabatic,
        after_flight=after_flight,
        add_at_points=add_at_points,
        add_over_hats=add_over_hats,
        least_squares=least_squares,
        newton_steps=newton_steps,
    )


def least_squares(rows: Array, weights: Array) -> Array:
    """Return the coefficients of a weighted linear fit for each set.

    `rows` are (set, row, point), and a set's last row is fitted by a sum of its others. `weights`
    are (set, point).
    """
    out = np.empty((len(rows), rows.shape[1] - 1))
    _kernels().least_squares(rows, weights, out)
    return out


def newton_steps(curvature: Array, gradient: Array) -> Array:
    """Return each set's step s with curvature · s = −gradient. The curvature must be positive."""
    out = np.empty(gradient.shape)
    _kernels().newton_steps(np.ascontiguousarray(curvature), np.ascontiguousarray(gradient), out)
    return out


def arrival(sets: Array, per_ev2: Array, potentials: Array, shares: Array) -> Array:
    """Return the arrival from the adiabatic Sun. `potentials` and `shares` are (block, node).

    |k₃₁| must be well above k₂₁ and V.
    """
    out = np.empty((len(sets), 3, len(per_ev2)))
    _kernels().adiabatic(sets, per_ev2, potentials, shares, out)
    return out


def after_flight(matrix: Array, weights: Array, first: int, shares: Array) -> Array:
    """Return the shares (sky bin, set, state, energy) at the Earth, from those at the Sun.

    `matrix` is (state at the Earth, state at the Sun, distance, energy), and `weights` are (sky
    bin, distance). The `shares` are (state, set, energy), from the matrix's energy `first` on.
    """
    states, sets, energies = shares.shape
    out = np.zeros((len(weights), sets, states, energies))
    _kernels().after_flight(matrix, weights, first, np.ascontiguousarray(shares), out)
    return out


def add_regeneration(
    splines: Array,
    axis: Array,
    factors: Array,
    energies: Energies,
    arrival: Array,
    pee: Array,
    sky_bin: int,
) -> None:
    """Add the Earth's regeneration to pee[:, sky_bin], from the table of `flux.regeneration`.

    `splines` is (ν₂ and ν₃, term, knot). `axis` holds V̄, the count of all knots, κ₀, and the first
    knot of these splines. A set's `factors` are Δm²₂₁, the shift of κ over V̄, and the weight of
    each term.
    """
    per_ev2, peaks = energies
    if peaks is None:
        _kernels().add_at_points(splines, axis, factors, per_ev2, arrival, pee, sky_bin)
    else:
        _kernels().add_over_hats(splines, axis, factors, per_ev2, peaks, arrival, pee, sky_bin)
