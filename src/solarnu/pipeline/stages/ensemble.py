"""One batch of the ensemble at one site."""

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.new_physics import NewPhysics
from solarnu.kernels.arguments import EarthSolver
from solarnu.physics.earth.halves import Half, halves, pooled_halves
from solarnu.physics.flux import low_energy, regeneration
from solarnu.physics.flux.matching import survival
from solarnu.physics.oscillation import Oscillation, Prior, modes
from solarnu.pipeline.stages.flavour_ensemble import flavours_of_sets, in_batches

#: The table's terms in θ₁₂ are a small correction, for which this many paths are enough.
CORRECTION_PATHS = 400


def _propagated(both: list[Half], sun: xr.Dataset, solver: EarthSolver, coherent: bool) -> Array:
    sets, energy_mev = sun["parameters"].values, sun["energy_mev"].values
    pee = np.empty((len(sets), 2, len(energy_mev)))
    for some in in_batches(sun):
        at_surface = sun["sun_matrix"].values[:, some]
        for index, half in enumerate(both):
            earth = half.earth_matrix(modes(sets[some], energy_mev), solver)
            pee[some, index] = survival(at_surface, earth.reshape(at_surface.shape), coherent)
    return pee


def _from_table(both: list[Half], sun: xr.Dataset, priors: dict[str, Prior], terms: int) -> Array:
    """The table covers the priors, and so is the same for every batch."""
    sets, energy_mev = sun["parameters"].values, sun["energy_mev"].values
    angle, splitting = priors["sin2_theta12"], priors["dm2_21"]
    box = regeneration.Box(
        Oscillation(*sets[0]),
        (min(angle.lower, angle.best - 0.01), max(angle.upper, angle.best + 0.01)),
        regeneration.k21_range((splitting.lower, splitting.upper), energy_mev),
        terms=(terms, 0, 0),
    )
    tables = [regeneration.tabulated(half, box) for half in both]
    return regeneration.survivals(tables, sun["sun_matrix"].values[:3], sets, energy_mev)


def _looked_up(chords: xr.Dataset, sun: xr.Dataset, priors: dict[str, Prior]) -> Array:
    sets, energy_mev = sun["parameters"].values, sun["energy_mev"].values
    pooled, pee = pooled_halves(chords), np.empty((len(sets), 2, len(energy_mev)))
    low = low_energy.is_low(sets[0], energy_mev)
    if low.any():
        at_surface = sun["sun_matrix"].values[:3, :, low]
        pee[..., low] = low_energy.survivals(pooled, at_surface, sets, energy_mev[low])
    if not low.all():
        rest = sun.isel(energy_mev=~low)
        few = [half.thinned(CORRECTION_PATHS) for half in halves(chords)]
        with_terms, without = (_from_table(few, rest, priors, terms) for terms in (3, 1))
        pee[..., ~low] = _from_table(pooled, rest, priors, terms=1) + (with_terms - without)
    pee[:, [not half.weight.any() for half in pooled]] = np.nan
    return pee


def pee_shifts(
    chords: xr.Dataset,
    sun: xr.Dataset,
    solver: EarthSolver,
    paths: int | None,
    coherent: bool,
    table_for: dict[str, Prior] | None = None,
    physics: NewPhysics | None = None,
) -> xr.Dataset:
    """P_ee of each sample less that of the best fit, both at the ensemble's own resolution.

    Each sample is propagated, unless there are priors to make one table for. A table has less of
    the paths' noise than the best fit itself, so its own `pee_best` comes too. New physics adds
    the dimension `flavour`.
    """
    dims: tuple[str, ...] = "half", "energy_mev"
    if physics:
        pee, dims = flavours_of_sets(chords, sun, physics, paths, table_for), ("flavour", *dims)
    elif table_for:
        pee = _looked_up(chords, sun, table_for)
    else:
        both = [half.thinned(paths) for half in halves(chords, coherent)]
        pee = _propagated(both, sun, solver, coherent)
    shifts = xr.Dataset(
        {"pee_shift": (("sample", *dims), pee[1:] - pee[0])},
        {"energy_mev": sun["energy_mev"].values, "source": sun["source"]},
    )
    return shifts.assign(pee_best=(dims, pee[0])) if table_for else shifts
