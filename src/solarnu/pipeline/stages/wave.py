"""Propagates through a Sun with a wave at one of its phases, and averages over its period."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.io.files.axes import with_physical_axes
from solarnu.io.tables.user_file import File
from solarnu.physics.arrays import MassFractions
from solarnu.physics.models.wave import Wave
from solarnu.physics.oscillation import Oscillation, Prior
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.physics.sun.wave.grid import interpolated
from solarnu.physics.sun.wave.shape import height_of_each
from solarnu.physics.sun.wave.solver import WavySun, over_period
from solarnu.pipeline.stages.sun import labelled, with_best
from solarnu.pipeline.stages.wave_summary import with_phases
from solarnu.readers.sun.wave_table import ripple_of

_ERROR_DIMS = "error_term", "state", "energy_mev"


def _wavy_sun(wave: Wave, profile: File | None = None, **settings: Any) -> WavySun:
    return WavySun.of(ripple=ripple_of(wave, profile), **settings)


def wave_best_fit(
    best: Oscillation, other_ordering: Oscillation, source: str, energy_points: int, **of_sun: Any
) -> xr.Dataset:
    """Return what `sun_best_fit` does, at one phase, with the chosen ordering's error terms."""
    sets, energy_mev = np.array([best, other_ordering]), energy_grid_mev(source, energy_points)
    fractions, error_terms = _wavy_sun(**of_sun).at(sets, energy_mev)
    result = labelled(fractions, sets, energy_mev, source)
    return result.assign(sun_error_terms=(_ERROR_DIMS, error_terms[:, :, 0]))


def wave_samples(
    samples: xr.Dataset,
    best: Oscillation,
    batch: range,
    source: str,
    energy_points: int,
    grid_for: Mapping[str, Prior] | None = None,
    **of_sun: Any,
) -> xr.Dataset:
    """Return what leaves the Sun at one phase, for the best fit and a batch of samples.

    Each sample is propagated, unless there are priors to make a grid for.
    """
    sets, energy_mev = with_best(samples, best, batch), energy_grid_mev(source, energy_points)
    sun = _wavy_sun(**of_sun)

    def shares_at(node: Oscillation, knots_mev: Array) -> Array:
        return sun.at(np.array([node]), knots_mev).fractions.shares[:, 0]

    if grid_for:
        fractions = MassFractions(interpolated(shares_at, sets, source, energy_mev, grid_for))
    else:
        fractions = sun.at(sets, energy_mev).fractions
    return labelled(fractions, sets, energy_mev, source)


def mean_of_samples(
    at_heights: list[xr.Dataset], phases: int, only: range | None = None
) -> xr.Dataset:
    """Return the mean over the wave's period, of the best fit and of all or `only` some samples."""
    kept = [0, *np.add(only, 1)] if only else slice(None)
    mean = at_heights[0].isel(parameter_set=kept)
    for name in {"mass_fractions", "mass_coherences"} & set(mean):
        total = np.zeros(1)
        # One height at a time, as a copy of all would double the job's memory.
        for weight, each in zip(np.bincount(height_of_each(phases)), at_heights, strict=True):
            total = total + weight * each[name].values[:, kept]
        mean[name] = mean[name].copy(data=total / phases)
    return mean


def mean_of_best_fit(at_heights: list[xr.Dataset], phases: int) -> xr.Dataset:
    """Return the mean over the wave's period, and the chosen ordering at each of its phases."""
    shares = [each["mass_fractions"].values[:, 0] for each in at_heights]
    error_terms = [each["sun_error_terms"].values for each in at_heights]
    mean = mean_of_samples(at_heights, phases).drop_vars("sun_error_terms")
    mean["sun_error_terms"] = _ERROR_DIMS, over_period(shares, error_terms, phases)[1]
    if phases > 1:
        of_phase, dims = height_of_each(phases), ("state", "energy_mev")
        mean["phase_mass_fractions"] = ("phase", *dims), np.array(shares)[of_phase]
        mean["phase_sun_error_terms"] = (
            ("phase", "error_term_at_phase", *dims),
            np.array(error_terms)[of_phase],
        )
    return with_physical_axes(with_phases(mean))
