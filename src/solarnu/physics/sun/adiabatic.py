"""In the adiabatic three-flavour Sun, each matter eigenstate leaves as its mass state."""

import numpy as np
import xarray as xr

from solarnu.core.constants import POTENTIAL_PER_KM, WAVENUMBER_PER_KM, Array
from solarnu.core.progress import slices
from solarnu.physics.oscillation import Oscillation

SHELLS, MODES_AT_ONCE = 64, 256
#: The length over which the Sun's density falls by e, and the least exponent that counts as safe.
SCALE_HEIGHT_KM, LEAST_EXPONENT = 66_000, 50


def is_adiabatic(parameters: Oscillation, energy_mev: float) -> bool:
    """Return whether a jump between levels in the Sun is negligible at this energy.

    The chance to jump between the two light states is about exp(−2π r₀ k₂₁ sin²θ₁₂).
    """
    k21 = WAVENUMBER_PER_KM * parameters.dm2_21 / energy_mev
    mixing = min(parameters.sin2_theta12, 1 - parameters.sin2_theta12)
    return bool(2 * np.pi * SCALE_HEIGHT_KM * k21 * mixing > LEAST_EXPONENT)


def electron_content(modes: Array, potential_per_km: Array | float) -> Array:
    """Return |⟨ν_e|νᵢ in matter⟩|², as (3, mode). By Hellmann and Feynman it is ∂λᵢ/∂V."""
    k = np.stack([0 * modes[0], modes[0], modes[1]])
    delta, e2, v = k - k.mean(axis=0), modes[2:] ** 2, potential_per_km
    a, b, c = (delta**2).sum(axis=0) / 2, (delta * e2).sum(axis=0), delta.prod(axis=0)
    d = (delta**2 * e2).sum(axis=0) - 2 * a / 3
    p, q = a + b * v + v**2 / 3, c + d * v + b * v**2 / 3 + 2 * v**3 / 27
    radius = 2 * np.sqrt(p / 3)
    angle = np.arccos((3 * q / (p * radius)).clip(-1, 1)) / 3
    # Levels never cross, so the n-th highest root belongs to the n-th heaviest state.
    from_top = (k[None] > k[:, None]).sum(axis=1)
    root = radius * np.cos(angle - from_top * (2 * np.pi / 3))
    return 1 / 3 + ((b + 2 * v / 3) * root + d + 2 * b * v / 3 + 2 * v**2 / 9) / (3 * root**2 - p)


def shells(electrons_mol_cm3: Array, made: Array) -> tuple[Array, Array]:
    """Return the mean potential and the share of the production in each shell of the source.

    The shells have equal widths, since equal shares would be wasted on the tails.
    """
    potential = POTENTIAL_PER_KM * electrons_mol_cm3
    so_far = np.cumsum(made)
    edge = np.searchsorted(so_far, (1 - 1e-5) * so_far[-1]) + 1
    starts = np.unique(-(-np.arange(SHELLS) * edge // SHELLS))
    share, moment = np.add.reduceat([made, made * potential], starts, axis=1)
    return moment[share > 0] / share[share > 0], share[share > 0] / so_far[-1]


def adiabatic_shares(model: xr.Dataset, modes: Array) -> Array:
    """Return the share of each mass state, averaged over the source, as (state, mode)."""
    potential, share = (model.variables[name].values for name in ("shell_per_km", "shell_share"))
    shares = np.empty((3, modes.shape[1]))
    for part in slices(modes.shape[1], MODES_AT_ONCE):
        content = electron_content(modes[:, part, None], potential)
        shares[:, part] = (content * share).sum(axis=2)
    return shares


def quadrature(model: xr.Dataset, count: int) -> tuple[Array, Array]:
    """Return Gauss nodes V and weights for the source's spread in ln V, by Golub and Welsch."""
    x, share = np.log(model["shell_per_km"].values), model["shell_share"].values
    count = min(count, len(np.unique(x.round(9))))
    powers = np.vander(x - x @ share, count, increasing=True)
    orthonormal = np.linalg.qr(np.sqrt(share)[:, None] * powers)[0]
    nodes, vectors = np.linalg.eigh(orthonormal.T @ (x[:, None] * orthonormal))
    return np.exp(nodes), vectors[0] ** 2
