"""Takes the best fit through the Earth, with the cases behind the table's shifts and errors."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from solarnu.kernels.arguments import SLAB, EarthSolver
from solarnu.physics.arrays import EarthTransfer, FlavourDensity, MassFractions
from solarnu.physics.earth.matter import CRUST, MANTLE
from solarnu.physics.earth.sky_bins import halves
from solarnu.physics.flight import FlightLink
from solarnu.physics.flux.link import EarthLink
from solarnu.physics.geometry.distances import by_day_and_night
from solarnu.physics.oscillation import Oscillation
from solarnu.physics.sun.sources import energy_grid_mev


def earth_best_fit(
    link: EarthLink,
    chords: xr.Dataset,
    source: str,
    energy_points: int,
    best: Oscillation,
    other_ordering: Oscillation,
    solver: EarthSolver,
    coherent: bool,
    check_solvers: tuple[EarthSolver, EarthSolver] | None = None,
) -> xr.Dataset:
    """Return what the Earth makes of each mass state, in each case. A case with no chords is NaN.

    `check_solvers` are the one for the shifts, and the one that `solver` is compared with.
    Without them there is only the central case.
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
    ) -> list[EarthTransfer]:
        some = [
            half.take(slice(start, None, step))
            for half in halves(chords, coherent, chord_set, denser)
        ]
        modes = link.modes([parameters], energy_mev)
        return [link.transfer(half, modes, by) for half in some]

    cases = {"central": average("central", solver, best)}
    if check_solvers:
        (shift_solver, other_solver), slab = check_solvers, link.solver(SLAB)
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
    result = chords[["samples", "livetime_s", "inverse_square", "material"]]
    result["distance_shares"] = (
        ("half", "distance"),
        by_day_and_night(chords["distance_weight"].values),
    )
    result = result.assign(_as_variables(list(cases.values()))).assign(earth_solver=solver.name)
    return result.assign_coords(case=list(cases), energy_mev=energy_mev, source=source)


def _as_variables(by_case: list[list[EarthTransfer]]) -> dict[str, Any]:
    flavours = np.array([[half.flavours for half in both] for both in by_case])
    variables: dict[str, Any] = {}
    variables["earth_flavours"] = ("case", "half", "state", "flavour", "energy_mev"), flavours
    halves_of_all = [half for both in by_case for half in both]
    if any(half.coherences is not None for half in halves_of_all):
        none = np.zeros((6, flavours.shape[-1]))  # for a half with no chords
        coherences = [
            none if half.coherences is None else half.coherences for half in halves_of_all
        ]
        by_half = np.reshape(coherences, (len(by_case), -1, *none.shape))
        variables["earth_coherences"] = ("case", "half", "coherence", "energy_mev"), by_half
    return variables


def at_site(
    leaving: MassFractions, flight: FlightLink, earth: xr.Dataset, case: str = "central"
) -> FlavourDensity:
    """Return the flavours by day and by night, from what leaves the Sun and this stage's result."""
    energy_mev, of_case, by_half = earth["energy_mev"].values, earth.sel(case=case), []
    source, distance_shares = earth["source"].item(), earth["distance_shares"].values
    at_earth = flight.arriving(leaving, source, energy_mev, distance_shares)
    for half, fractions in enumerate(at_earth):
        coherences = of_case["earth_coherences"].values[half] if "coherence" in earth.dims else None
        transfer = EarthTransfer(of_case["earth_flavours"].values[half], coherences)
        by_half.append(transfer.applied_to(fractions))
    return flight.at_detector(by_half, at_earth)
