"""Draws the ensemble: Sobol points in the oscillation parameters, and spectral shapes."""

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from solarnu.core.constants import Array
from solarnu.physics.oscillation import Oscillation, Prior


def quantile(prior: Prior, u: Array) -> Array:
    """Return the inverse CDF of a truncated two-piece normal, whose density has no step."""

    def mass(width: float, reach: float) -> float:
        return width * (ndtr(reach / width) - 0.5) if width > 0 else 0.0

    below = mass(prior.minus, prior.best - prior.lower)
    above = mass(prior.plus, prior.upper - prior.best)
    from_best = u * (below + above) - below
    width = np.where(from_best < 0, prior.minus, prior.plus)
    return prior.best + width * ndtri(0.5 + from_best / np.where(width > 0, width, 1))


def draw_samples(priors: dict[str, Prior], samples: int, shapes: int, seed: int) -> xr.Dataset:
    """Return so many samples of the parameters, and of the spectrum's shape in σ from its best."""
    rng = np.random.default_rng(seed)
    # Sobol points come in powers of two, and any shorter run is the start of one.
    cube = qmc.Sobol(len(priors), rng=rng).random_base2((samples - 1).bit_length())[:samples]
    drawn = {
        name: ("sample", quantile(priors[name], u))
        for name, u in zip(Oscillation._fields, cube.T, strict=True)
    }
    shape_sigma = quantile(Prior(0, 1, 1, -3, 3), rng.random(shapes))
    return xr.Dataset({**drawn, "shape_sigma": ("spectral_shape", shape_sigma)})
