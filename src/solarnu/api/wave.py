"""Computes the Sun's part of `survival` when a wave ripples the Sun's density."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from solarnu.api.long_calls import warn_if_long
from solarnu.core.constants import Array
from solarnu.physics.sun.link import MOST_ENERGIES, grid_of, interpolated_shares
from solarnu.physics.sun.wave.shape import heights
from solarnu.physics.sun.wave.solver import WavySun, in_quadrature, over_period
from solarnu.pipeline.config.schema import Config
from solarnu.pipeline.dag.noted_warnings import noting_warnings
from solarnu.pipeline.plan import wave
from solarnu.readers.sun.wave_table import ripple_of


def through_wave(
    config: Config, model: xr.Dataset, energy_mev: Array
) -> tuple[Array, dict[str, Any]]:
    """Return the mass states' shares (state, energy), averaged over the wave's period.

    With them come the result's attributes: the warnings, and the numerical error in P_ee.
    """
    given, sets = config.sun.wave, np.array([config.oscillation.best()])
    assert given
    settings, chain = wave.resolution(config), config.scenario.chain
    grid_mev = grid_of(energy_mev, MOST_ENERGIES)
    phase_s = wave.cost_of(config, len(grid_mev), len(grid_mev), **settings).core_s
    warn_if_long("sun.wave: this call", phase_s * len(wave.phases(config)))
    with noting_warnings() as warnings:
        sun = WavySun.of(
            model, ripple_of(given.effect, given.table), chain.sun, height=1, **settings
        )
        at_heights = [replace(sun, height=h).at(sets, grid_mev) for h in heights(given.phases)]
        shares, error_terms = over_period(
            [each.fractions.shares[:, 0] for each in at_heights],
            [each.error_terms[:, :, 0] for each in at_heights],
            given.phases,
        )
    electron = chain.earth.without_earth(chain.earth.modes(sets, grid_mev[:1]))[:, 0]
    error = in_quadrature(electron @ error_terms)
    if not np.isin(energy_mev, grid_mev).all():
        error[1:-1] += abs(np.diff(electron @ shares, 2)) / 2  # what straight lines may miss
    at_surface = interpolated_shares(energy_mev, grid_mev, shares)
    return at_surface, {"warnings": list(dict.fromkeys(warnings)), "sun_error": float(error.max())}
