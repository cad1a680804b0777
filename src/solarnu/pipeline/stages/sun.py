"""Takes the best fit and the ensemble's samples through the Sun."""

from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.arrays import MassFractions
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.sun.link import SunLink
from solarnu.physics.sun.sources import energy_grid_mev


def labelled(fractions: MassFractions, sets: Array, energy_mev: Array, source: str) -> xr.Dataset:
    """Return what leaves the Sun, as a stage's result."""
    by_mode = "parameter_set", "energy_mev"
    variables = {
        "mass_fractions": (("state", *by_mode), fractions.shares),
        "parameters": (("parameter_set", "parameter"), sets),
    }
    if fractions.coherences is not None:
        variables["mass_coherences"] = ("coherence", *by_mode), fractions.coherences
    coords = {"energy_mev": energy_mev, "parameter": list(Oscillation._fields), "source": source}
    return xr.Dataset(variables, coords)


def fractions_in(sun: xr.Dataset) -> MassFractions:
    """Return what leaves the Sun, from a stage's result."""
    coherences = sun["mass_coherences"].values if "mass_coherences" in sun else None
    return MassFractions(sun["mass_fractions"].values, coherences)


def with_best(samples: xr.Dataset, best: Oscillation, batch: range) -> Array:
    """Return the best fit and then the batch's samples, which will be compared with it."""
    drawn = np.column_stack([samples[name].values[batch] for name in Oscillation._fields])
    return np.vstack([best, drawn])


def sun_best_fit(
    link: SunLink,
    model: xr.Dataset,
    best: Oscillation,
    other_ordering: Oscillation,
    source: str,
    energy_points: int,
    **solver: Any,
) -> xr.Dataset:
    """Return what leaves the Sun for the chosen ordering, as set 0, and for the other."""
    sets, energy_mev = np.array([best, other_ordering]), energy_grid_mev(source, energy_points)
    fractions = link.leaving(model, sets, energy_mev, Accuracy.CURVES, **solver)
    return labelled(fractions, sets, energy_mev, source)


def sun_ensemble(
    link: SunLink,
    samples: xr.Dataset,
    best: Oscillation,
    batch: range,
    model: xr.Dataset,
    source: str,
    energy_points: int,
    **solver: Any,
) -> xr.Dataset:
    """Return what leaves the Sun for the best fit, as set 0, and for a batch of samples."""
    sets, energy_mev = with_best(samples, best, batch), energy_grid_mev(source, energy_points)
    return labelled(link.of_samples(model, sets, energy_mev, **solver), sets, energy_mev, source)
