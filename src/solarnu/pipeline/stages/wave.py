"""The Sun with a wave: at one of its phases, and over its period."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.io.files.axes import with_physical_axes
from solarnu.physics.oscillation import Oscillation, Prior
from solarnu.physics.sun.propagation import diagonal_padded
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.physics.sun.wave.grid import interpolated
from solarnu.physics.sun.wave.shape import height_of_each
from solarnu.physics.sun.wave.solver import Estimate, WavySun, over_period
from solarnu.pipeline.stages.sun import labelled, with_best
from solarnu.pipeline.stages.wave_summary import with_phases


def wave_best_fit(
    best: Oscillation, other_ordering: Oscillation, source: str, energy_points: int, **of_sun: Any
) -> xr.Dataset:
    """As `sun_best_fit`, with the doubts of the chosen ordering."""
    sets, energy_mev = np.array([best, other_ordering]), energy_grid_mev(source, energy_points)
    matrix, doubts = WavySun.of(**of_sun).at(sets, energy_mev)
    result = labelled(matrix, sets, energy_mev, source)
    return result.assign(sun_doubt=(("doubt", "state", "energy_mev"), doubts[:, :, 0]))


def wave_samples(
    samples: xr.Dataset,
    best: Oscillation,
    batch: range,
    source: str,
    energy_points: int,
    grid_for: Mapping[str, Prior] | None = None,
    **of_sun: Any,
) -> xr.Dataset:
    """As `sun_ensemble`. Each sample is propagated, unless there are priors to make a grid for."""
    sets, energy_mev = with_best(samples, best, batch), energy_grid_mev(source, energy_points)
    sun = WavySun.of(**of_sun)

    def shares_at(node: Oscillation, knots_mev: Array) -> Array:
        return sun.at(np.array([node]), knots_mev).matrix[: sun.states, 0]

    if grid_for:
        shares = interpolated(shares_at, sets, source, energy_mev, grid_for)
        matrix = shares if sun.physics else diagonal_padded(shares)
    else:
        matrix = sun.at(sets, energy_mev).matrix
    return labelled(matrix, sets, energy_mev, source)


def mean_of_samples(
    at_heights: list[xr.Dataset], phases: int, only: range | None = None
) -> xr.Dataset:
    """Of the best fit and the samples, or `only` these of them."""
    kept = [0, *np.add(only, 1)] if only else slice(None)
    total = np.zeros(1)
    # One height at a time, as a copy of all would double the job's memory.
    for weight, each in zip(np.bincount(height_of_each(phases)), at_heights, strict=True):
        total = total + weight * each["sun_matrix"].values[:, kept]
    first = at_heights[0].isel(parameter_set=kept)
    return first.assign(sun_matrix=first["sun_matrix"].copy(data=total / phases))


def mean_of_best_fit(at_heights: list[xr.Dataset], phases: int) -> xr.Dataset:
    """With several phases, it keeps the chosen ordering at each."""
    estimates = [
        Estimate(each["sun_matrix"].values[:, 0], each["sun_doubt"].values) for each in at_heights
    ]
    mean = mean_of_samples(at_heights, phases).drop_vars("sun_doubt")
    mean["sun_doubt"] = ("doubt", "state", "energy_mev"), over_period(estimates, phases).doubts
    if phases > 1:
        by_phase = [estimates[index] for index in height_of_each(phases)]
        matrices, doubts = [each.matrix for each in by_phase], [each.doubts for each in by_phase]
        mean["phase_sun_matrix"] = ("phase", "element", "energy_mev"), matrices
        mean["phase_sun_doubt"] = ("phase", "doubt_at_phase", "state", "energy_mev"), doubts
    return with_physical_axes(with_phases(mean))
