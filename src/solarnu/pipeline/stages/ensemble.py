"""Takes one batch of the ensemble through the Earth at one site."""

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.kernels.arguments import EarthSolver
from solarnu.physics.arrays import MassFractions
from solarnu.physics.earth.sky_bins import SkyBin, halves, pooled_halves
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.link import EarthLink
from solarnu.physics.flux.samples import Samples, in_batches
from solarnu.physics.geometry.distances import by_day_and_night
from solarnu.physics.oscillation import Prior
from solarnu.pipeline.stages.sun import fractions_in


def sample_shifts(
    flight: FlightLink,
    link: EarthLink,
    chords: xr.Dataset,
    sun: xr.Dataset,
    solver: EarthSolver,
    paths: int | None,
    coherent: bool,
    table_for: dict[str, Prior] | None = None,
) -> xr.Dataset:
    """Return each sample's flavours less the best fit's, both at the ensemble's own resolution.

    Each sample is propagated, unless there are priors to make one table for. A table has less of
    the paths' noise than the best fit itself, so its own `pee_best` comes too.
    """
    sets, energy_mev = sun["parameters"].values, sun["energy_mev"].values

    def propagated(half: SkyBin, fractions: MassFractions) -> Array:
        parts = []
        for some in in_batches(sets, energy_mev):
            transfer = link.transfer(half, link.modes(sets[some], energy_mev), solver)
            parts.append(transfer.applied_to(fractions.of_sets(some)))
        return np.concatenate(parts)

    by_half, pooled = [], pooled_halves(chords) if table_for else []
    distance_shares = by_day_and_night(chords["distance_weight"].values)
    at_earth = flight.arriving(fractions_in(sun), sun["source"].item(), energy_mev, distance_shares)
    for index, (half, fractions) in enumerate(zip(halves(chords, coherent), at_earth, strict=True)):
        if table_for:
            samples = Samples(sets, energy_mev, fractions, table_for, half, pooled[index])
            by_half.append(link.from_table(samples))
        else:
            by_half.append(propagated(half.thinned(paths), fractions))
    density = flight.at_detector(by_half, at_earth)
    shift = density.elements[1:] - density.elements[0]
    result = xr.Dataset(
        {"flavour_shift": (("sample", "half", "flavour", "energy_mev"), shift)},
        {"energy_mev": energy_mev, "source": sun["source"]},
    )
    return result.assign(pee_best=(("half", "energy_mev"), density.pee[0])) if table_for else result
