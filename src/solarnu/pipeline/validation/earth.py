"""Studies the convergence in Strang's layers and in the medoids, and the two kinds of matching."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.kernels.arguments import SLAB, EarthSolver
from solarnu.physics.arrays import FlavourDensity, MassFractions
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.sky_bins import SkyBin, halves
from solarnu.physics.flux.matching import asymmetry_pct, grid_shares
from solarnu.physics.geometry.compression import DISTANCES
from solarnu.physics.oscillation import Oscillation, modes
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.pipeline.stages.paths import POOL, site_paths
from solarnu.pipeline.validation.result import ENERGY, Axis, Panel, study_result
from solarnu.pipeline.validation.solar import at_surface


class Observer:
    """Computes ⁸B's P_ee and asymmetry along chords. `sun` holds the solar solver's settings."""

    def __init__(
        self,
        sun_model: xr.Dataset,
        spectrum: xr.Dataset,
        best: Oscillation,
        energies: int,
        **sun: Any,
    ) -> None:
        self.energy_mev = energy_grid_mev("8B", energies)
        self.sun = at_surface(sun_model, best, energies, **sun)
        self.shares = grid_shares(spectrum, self.energy_mev)[0]
        self._modes = modes([best], self.energy_mev)

    def pee(self, both: list[SkyBin], solver: EarthSolver = SLAB, coherent: bool = False) -> Array:
        """Return P_ee along the day's and the night's chords, of shape (half, energy)."""
        sun = self.sun if coherent else MassFractions(self.sun.shares)
        arriving = [half.transfer(self._modes, solver).applied_to(sun) for half in both]
        return FlavourDensity.of_sky_bins(arriving).pee[0]

    def adn_pct(self, pee: Array, inverse_square: Array | float = 1) -> float:
        """Return the spectrum's night–day asymmetry, at 1 AU unless each half's 1/R² is given."""
        return float(asymmetry_pct(*(inverse_square * (pee @ self.shares))))


def compressed(
    ephemeris: xr.Dataset,
    sun_model: xr.Dataset,
    times_s: range,
    position: dict[str, Any],
    count: int,
    distance: str,
    **data: Any,
) -> tuple[list[SkyBin], Array]:
    """Return the day's and the night's chords for `count` fresh medoids, and their mean 1/R²."""
    underground = position["overburden_m"] is not None
    paths = site_paths(
        ephemeris, sun_model, position["place"], times_s, count, 1, 1, underground, distance
    )
    hall, both = Hall.at(**position | data), []
    for night in (False, True):
        own = paths.isel(path=((paths["is_night"] == night) & ~paths["is_check"]).values)
        chords = hall.chords(own["nadir_deg"].values, own["azimuth_deg"].values, 5e-5)
        both.append(SkyBin(chords, own["weight"].values, None))
    return both, paths["inverse_square"].values


def _convergence(
    heading: str,
    name: str,
    series: Sequence[int],
    curves: dict[str, tuple[list[Array], Array]],
    observer: Observer,
) -> xr.Dataset:
    """Return a study's result. Each of `curves` is P_ee along the series, and its reference."""
    worst, shift, findings = {}, {}, {}
    for label, (results, reference) in curves.items():
        worst[label] = np.array([np.abs(each - reference)[1].max() for each in results])
        shift[label] = np.array(
            [observer.adn_pct(each) - observer.adn_pct(reference) for each in results]
        )
        for count, dp, da in zip(series, worst[label], shift[label], strict=True):
            findings[f"largest ΔP_ee at {count}, {label}"] = float(dp)
            findings[f"Δ asymmetry (pp) at {count}, {label}"] = float(da)
    axis = Axis(name, scale="log")
    return study_result(
        heading,
        findings,
        probability=Panel(axis, series, Axis("Largest ΔP_ee by night", scale="log"), worst),
        asymmetry=Panel(axis, series, Axis("Δ asymmetry", "percent"), shift),
    )


def layers(chords: xr.Dataset, paths: int, series: Sequence[int], **rest: Any) -> xr.Dataset:
    """Study how P_ee and the asymmetry converge with the number of Strang's layers."""
    observer, both = Observer(**rest), [half.thinned(paths) for half in halves(chords)]
    *results, finest = (observer.pee(both, EarthSolver("strang", count)) for count in series)
    curves = {
        f"against {series[-1]} layers": (results, finest),
        "against the slab solver": (results, observer.pee(both)),
    }
    return _convergence("Strang's layers", "Layers N_x", series[:-1], curves, observer)


def medoids(
    sun_model: xr.Dataset,
    spectrum: xr.Dataset,
    best: Oscillation,
    energies: int,
    series: Sequence[int],
    **rest: Any,
) -> xr.Dataset:
    """Study the convergence in the medoids, with the slab solver so that nothing else differs."""
    observer = Observer(sun_model, spectrum, best, energies)

    def pee(count: int, distance: str) -> Array:
        both, _ = compressed(sun_model=sun_model, count=count, distance=distance, **rest)
        return observer.pee(both)

    direct = pee(POOL, "paper")
    curves = {
        f"{name} distance, against all night paths": (
            [pee(count, name) for count in series],
            direct,
        )
        for name in DISTANCES
    }
    return _convergence("Path compression", "Medoids K", series, curves, observer)


def matching(chords: xr.Dataset, rings: int, **rest: Any) -> xr.Dataset:
    """Compare P_ee with the phases between the mass states kept, and with them averaged out."""
    observer, both = Observer(**rest, solver="cf4", rings=rings), halves(chords, coherent=True)
    coherent, averaged = (observer.pee(both, coherent=choice) for choice in (True, False))
    findings = {
        "largest ΔP_ee": float(np.abs(coherent - averaged).max()),
        "Δ asymmetry (pp)": observer.adn_pct(coherent) - observer.adn_pct(averaged),
    }
    curves = dict(zip(("day", "night"), coherent - averaged, strict=True))
    panel = Panel(ENERGY, observer.energy_mev, Axis("ΔP_ee"), curves)
    return study_result("Coherent less averaged matching", findings, difference=panel)
