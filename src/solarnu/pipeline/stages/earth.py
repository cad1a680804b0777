"""The best fit through the Earth, with the variations behind the table's shifts and errors."""

from functools import cache

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.new_physics import NewPhysics
from solarnu.kernels.arguments import GENERAL, SLAB, EarthSolver
from solarnu.physics.earth.halves import halves
from solarnu.physics.earth.matter import CRUST, MANTLE
from solarnu.physics.oscillation import Oscillation, modes_under
from solarnu.physics.sun.sources import energy_grid_mev


def earth_best_fit(
    chords: xr.Dataset,
    source: str,
    energy_points: int,
    best: Oscillation,
    other_ordering: Oscillation,
    solver: EarthSolver,
    coherent: bool,
    check_solvers: tuple[EarthSolver, EarthSolver] | None = None,
    physics: NewPhysics | None = None,
) -> xr.Dataset:
    """The path-averaged Earth matrix of each case. A case with no chords is NaN.

    `check_solvers` are the one for the shifts, and the one that `solver` is compared with.
    Without them there is only the central case. New physics adds the dimension `flavour`.
    """
    energy_mev = energy_grid_mev(source, energy_points)

    @cache
    def average(
        chord_set: str,
        by: EarthSolver,
        parameters: Oscillation,
        start: int = 0,
        step: int = 1,
        denser: int | None = None,
    ) -> Array:
        some = [
            half.take(slice(start, None, step))
            for half in halves(chords, coherent, chord_set, denser)
        ]
        modes = modes_under(physics, [parameters], energy_mev)
        return np.stack([half.earth_matrix(modes, by) for half in some], axis=-2)

    cases = {"central": average("central", solver, best)}
    if check_solvers:
        (shift_solver, other_solver), slab = check_solvers, GENERAL if physics else SLAB
        cases |= {
            "other solver": average("central", other_solver, best),
            "slab": average("central", slab, best),
            "check even": average("check", slab, best, 0, 2),
            "check odd": average("check", slab, best, 1, 2),
            "shift reference": average("central", shift_solver, best),
            "other ordering": average("central", shift_solver, other_ordering),
            "denser crust": average("central", shift_solver, best, denser=CRUST),
            "denser mantle": average("central", shift_solver, best, denser=MANTLE),
            "prem": average("prem", shift_solver, best),
            "prem-rock": average("prem-rock", shift_solver, best),
        }
    of_matrix = ("element", "flavour") if physics else ("element",)
    dims = ("case", *of_matrix, "half", "energy_mev")
    return (
        chords[["samples", "livetime_s", "inverse_square", "material"]]
        .assign(earth_matrix=(dims, np.stack(list(cases.values()))), earth_solver=solver.name)
        .assign_coords(case=list(cases), energy_mev=energy_mev, source=source)
    )
