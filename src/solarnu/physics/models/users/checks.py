"""Checks what the hooks of a user's model return. Each error names the user's `method`."""

from typing import Any

import numpy as np

from solarnu.core.constants import ACTIVE, Array
from solarnu.core.errors import InputError, short

#: Rounding may take a share or a cross section this far outside its range, relative to its size.
#: It may take a matrix this far from Hermitian.
ROUNDING = 1e-6
_MATRIX = (ACTIVE, ACTIVE)


def _numbers(method: str, value: Any, what: str) -> Array:
    if value is None:
        raise InputError(f"{method} returned None for {what}. Does it end with `return`?")
    if hasattr(value, "unit") or hasattr(value, "magnitude"):
        raise InputError(f"{method} returned {what} with a unit attached. Return plain numbers.")
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iufc":
        raise InputError(f"{method} returned {str(value)[:60]!r} for {what}. Return an array.")
    return array


def _require_finite(method: str, values: Array, energy_mev: Array, what: str) -> None:
    """`energy_mev` broadcasts to the values."""
    if (is_bad := ~np.isfinite(values)).any():
        at_mev = np.broadcast_to(energy_mev, values.shape)[is_bad][0]
        bad = "NaN" if np.isnan(values[is_bad][0]) else "infinity"
        raise InputError(f"{method} returned {bad} for {what}, at {short(at_mev)} MeV.")


def _real(method: str, values: Array, what: str) -> Array:
    if np.iscomplexobj(values) and (abs(values.imag) > ROUNDING * abs(values)).any():
        raise InputError(f"{method} returned a complex number for {what}, which must be real.")
    return values.real.astype(float, copy=False)


def _hermitian(method: str, matrices: Array, energy_mev: Array, what: str) -> Array:
    by_energy = matrices.reshape(-1, *_MATRIX)
    _require_finite(method, by_energy, energy_mev[: len(by_energy), None, None], what)
    size = abs(by_energy).max(axis=(1, 2), keepdims=True)
    if (is_bad := abs(by_energy - by_energy.conj().mT) > ROUNDING * size).any():
        _, row, column = np.argwhere(is_bad)[0]
        raise InputError(
            f"{method} returned a matrix for {what} that is not Hermitian: its entry "
            f"[{row}, {column}] must be the complex conjugate of [{column}, {row}]."
        )
    return matrices


def checked_shares(method: str, value: Any, shape: tuple[int, ...], energy_mev: Array) -> Array:
    """Return the shares that `in_flight` gave, which should have this shape."""
    what = "the shares"
    if isinstance(value, list | tuple) and len(value) == shape[0]:  # a row may be one number
        rows = [_numbers(method, row, what) for row in value]
        if all(_broadcasts(row.shape, shape[1:]) for row in rows):
            value = [np.broadcast_to(row, shape[1:]) for row in rows]
    shares = _numbers(method, value, what)
    has_rows = shares.ndim == len(shape) and len(shares) == shape[0]
    if not (has_rows and _broadcasts(shares.shape, shape)):
        raise InputError(
            f"{method} returned the shape {shares.shape}, where `fractions` has {shape}. Return "
            f"one row for each of the {shape[0]} mass states, in the shape of `fractions`."
        )
    shares = np.broadcast_to(shares, shape)
    _require_finite(method, shares, energy_mev, what)
    shares = _real(method, shares, what)
    if (least := shares.min()) < -ROUNDING:
        raise InputError(f"{method} returned a share of {least:.3g}. No share may lie below 0.")
    return shares


def require_no_gain(method: str, before: Array, after: Array) -> None:
    """Raise InputError if the shares add up to over 1. The Sun's own may, by its rounding."""
    total = after.sum(axis=0)
    if (total > np.maximum(before.sum(axis=0), 1) + ROUNDING).any():
        raise InputError(
            f"{method} returned shares that sum to {total.max():.7g}. Their sum may be at most 1."
        )


def _broadcasts(shape: tuple[int, ...], onto: tuple[int, ...]) -> bool:
    pairs = zip(shape[::-1], onto[::-1], strict=False)
    return len(shape) <= len(onto) and all(size in (1, wanted) for size, wanted in pairs)


def checked_terms(method: str, value: Any, energy_mev: Array) -> tuple[Any, Any, Any]:
    """Return the H₀, A and B that `hamiltonian` gave. Each is 0, (3, 3) or (energy, 3, 3)."""
    if not isinstance(value, tuple | list) or len(value) != 3:
        raise InputError(
            f"{method} must return three terms, as in `return h0_ev, a, b`. Give 0 for a term "
            "that the model lacks."
        )
    terms = []
    for what, given in zip(("H₀", "A", "B"), value, strict=True):
        term = _numbers(method, given, what)
        if term.shape in (_MATRIX, (1, *_MATRIX), (len(energy_mev), *_MATRIX)):
            terms.append(_hermitian(method, term, energy_mev, what))
        elif term.shape or term:
            raise InputError(
                f"{method} returned the shape {term.shape} for {what}, at {len(energy_mev)} "
                f"energies. Return 0, or the shape (3, 3) or ({len(energy_mev)}, 3, 3)."
            )
        else:
            terms.append(np.zeros(()))
    vacuum_ev, per_electron, per_neutron = terms
    return vacuum_ev, per_electron, per_neutron


def checked_cross_section(method: str, value: Any, energy_mev: Array) -> Array:
    """Return the dσ/dT that a hook gave, as (point,) or (point, 3, 3)."""
    what, points = "dσ/dT", len(energy_mev)
    extra = _numbers(method, value, what)
    if extra.shape in (_MATRIX, (points, *_MATRIX)):
        return np.broadcast_to(_hermitian(method, extra, energy_mev, what), (points, *_MATRIX))
    if extra.shape not in ((), (points,)):
        raise InputError(
            f"{method} returned the shape {extra.shape}, at {points} points. Return the shape "
            f"({points},) if all flavours are alike, and otherwise ({points}, 3, 3)."
        )
    extra = np.broadcast_to(extra, (points,))
    _require_finite(method, extra, energy_mev, what)
    return _real(method, extra, what)


def changing_shape(method: str) -> InputError:
    """Return the error for a cross section that is a matrix only some of the time."""
    return InputError(
        f"{method} returns a matrix at some energies or values of its fields, and a number at "
        "others. solarnu chooses its solvers by that shape, so always return matrices. For zero, "
        "return np.zeros((3, 3))."
    )
