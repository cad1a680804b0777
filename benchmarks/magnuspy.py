"""magnuspy, as an independent solver of new physics, for the benchmarks and the tests.

It is under the GPL, so the library must never import it. The Hamiltonians, the mixing matrix, the
constants and PREM are its own, and only Y_e and the solar model are ours. It works in eV.
"""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from magnus import avgprob, earth, hamiltonians, magnus
from magnus import globaldefs as units

from solarnu.core.constants import EARTH_RADIUS_KM, SUN_RADIUS_KM, Array
from solarnu.core.progress import slices
from solarnu.physics.earth.matter import ELECTRON_FRACTIONS
from solarnu.physics.earth.prem import CORE_RADIUS_KM
from solarnu.physics.oscillation import Oscillation

#: √2 G_F n in eV, for 1 mol/cm³. magnuspy's way from g/cm³ has another mass for a nucleon.
POTENTIAL_EV = units.SQRT_OF_2 * units.GF * units.N_AV * units.UNIT_PER_CM3
SUN_RADIUS_PER_EV = SUN_RADIUS_KM * units.UNIT_KM
ELECTRON = units.NUE
#: The (u, d) quarks of each.
QUARKS = {"proton": (2, 1), "neutron": (1, 2)}
#: More slabs at once than this fall out of the cache.
SLABS_AT_ONCE = 4096


class Sun(NamedTuple):
    """A solar model as plain arrays, so that no time in xarray is counted against magnuspy."""

    radius_rsun: Array
    electrons_mol_cm3: Array
    neutrons_mol_cm3: Array
    production_per_rsun3: Array

    @classmethod
    def of(cls, model: xr.Dataset) -> "Sun":
        return cls(*(np.array(model[name]) for name in cls._fields))

    def densities(self, radius_rsun: Array) -> Array:
        """Of electrons and neutrons, along a new last axis."""
        profiles = self.electrons_mol_cm3, self.neutrons_mol_cm3
        return np.array([np.interp(radius_rsun, self.radius_rsun, each) for each in profiles]).T

    def made(self, radius_rsun: Array) -> Array:
        return np.interp(radius_rsun, self.radius_rsun, self.production_per_rsun3)


@dataclass(frozen=True)
class Magnus:
    """One set of parameters. It reads only a scenario's `values`, and none of our matrices."""

    best: Oscillation
    values: Mapping[str, Any]

    @property
    def is_sterile(self) -> bool:
        return "dm2_41" in self.values

    @cached_property
    def _angles(self) -> dict[str, float]:
        best, values = self.best, self.values
        squares = {
            "s12": best.sin2_theta12,
            "s13": best.sin2_theta13,
            "s23": values["sin2_theta23"],
        }
        degrees = {"dCP": values["delta_cp_deg"]}
        if self.is_sterile:
            squares |= {f"s{i}4": values.get(f"sin2_theta{i}4", 0) for i in "123"}
            degrees |= {f"d{i}4": values.get(f"delta{i}4_deg", 0) for i in "12"}
        sines = {name: np.sqrt(each) for name, each in squares.items()}
        return sines | {name: np.radians(each) for name, each in degrees.items()}

    @cached_property
    def _splittings(self) -> dict[str, Any]:
        active = {"D21": self.best.dm2_21, "D31": self.best.dm2_21 + self.best.dm2_32}
        return active | ({"D41": self.values["dm2_41"]} if self.is_sterile else {})

    @cached_property
    def mixing(self) -> Array:
        if self.is_sterile:
            return hamiltonians.mixing_matrix_4x4(**self._angles)
        return hamiltonians.mixing_matrix_3x3(**self._angles)

    @cached_property
    def _vacuum_ev2(self) -> Array:
        build = hamiltonians.hamiltonian_3nu_vacuum_energy_independent
        if self.is_sterile:
            build = hamiltonians.hamiltonian_4nu_vacuum_energy_independent
        return build(**self._angles, **self._splittings)

    def _nsi(self, fermion: str) -> Array:
        """One fermion's term of H, for a potential of 1."""
        ee, em, et, mm, mt, tt = (
            self.values.get(f"eps_{fermion}_{entry}", 0.0)
            for entry in ("ee", "emu", "etau", "mumu", "mutau", "tautau")
        )
        if self.is_sterile:
            return hamiltonians.hamiltonian_4nu_nsi(1.0, ee, em, et, 0.0, mm, mt, 0.0, tt, 0.0, 0.0)
        return hamiltonians.hamiltonian_3nu_nsi(1.0, ee, em, et, mm, mt, tt)

    @cached_property
    def _matter_ev(self) -> Array:
        """H for 1 mol/cm³ of electrons with their protons, and for as many neutrons."""
        proton, neutron = (
            self._nsi(nucleon) + ups * self._nsi("up") + downs * self._nsi("down")
            for nucleon, (ups, downs) in QUARKS.items()
        )
        if self.is_sterile:
            charged = hamiltonians.hamiltonian_4nu_matter(1.0, 0.0)
            neutron = neutron + hamiltonians.hamiltonian_4nu_matter(1.0, 1.0) - charged
        else:
            charged = hamiltonians.hamiltonian_3nu_matter(1.0)
        return POTENTIAL_EV * np.array([charged + self._nsi("electron") + proton, neutron])

    def vacuum(self, energy_mev: Array | float) -> Array:
        return np.multiply.outer(1 / (units.UNIT_MEV * energy_mev), self._vacuum_ev2)

    def matter(self, densities_mol_cm3: Array) -> Array:
        """From the densities of electrons and neutrons, along the last axis."""
        flat = densities_mol_cm3 @ self._matter_ev.reshape(2, -1)
        return flat.reshape(*flat.shape[:-1], *self.mixing.shape)

    def transition(self, energy_mev: Array, nadir_deg: float, slab_km: float) -> Array:
        """P(νᵢ → ν_e) through PREM, (energy, state).

        These are the calls of magnuspy's energy-batched engine, its fastest. That engine itself
        returns only probabilities between flavours, and we need mass states.
        """
        widths_km, densities = _prem_slabs(nadir_deg, slab_km)
        vacuum, matter = -1j * self.vacuum(energy_mev), -1j * self.matter(densities)
        operators = []
        for some in slices(len(vacuum), max(SLABS_AT_ONCE // len(widths_km), 1)):
            steps = _steps(vacuum[some, None] + matter, widths_km)
            operators.append(magnus._ordered_product_batched(steps))
        return abs(np.concatenate(operators)[:, ELECTRON] @ self.mixing) ** 2

    def along_ray(
        self,
        sun: Sun,
        energy_mev: Array,
        ring: Array,
        slabs: int,
        change: Callable[[Array], Array] = np.zeros_like,
    ) -> Array:
        """The mass fractions, (state, energy), of the ν_e that are born on one ring's ray.

        No phase is dropped: a ν_e starts at every slab's edge. magnuspy's cumulative scan gives
        them all in one pass, by taking the mass states inwards under the transpose of H.
        `change` gives δn/n against the distance in km towards the Earth.
        """
        impact_rsun, surface_rsun, length_rsun, _ = ring
        edges_rsun = surface_rsun - np.linspace(0, length_rsun, slabs + 1)
        middles_rsun = (edges_rsun[1:] + edges_rsun[:-1]) / 2
        densities = sun.densities(np.hypot(impact_rsun, middles_rsun))
        densities *= 1 + change(SUN_RADIUS_KM * middles_rsun)[:, None]
        matter = -1j * self.matter(densities).conj()
        widths_km = np.full(slabs, SUN_RADIUS_KM * length_rsun / slabs)
        made = sun.made(np.hypot(impact_rsun, edges_rsun[1:]))
        every, chances, found = np.arange(slabs), np.empty(matter.shape), []
        for vacuum in -1j * self.vacuum(energy_mev).conj():
            steps = _steps(vacuum + matter, widths_km)
            magnus._running_product_snapshots(self.mixing.conj(), steps, every, every, chances)
            found.append(made @ chances[:, :, ELECTRON] / made.sum())
        return np.transpose(found)

    def over_rings(self, sun: Sun, energy_mev: Array, rings: Array, slabs: int) -> Array:
        """The whole source, from rows as `as_rings` has them, whose last column is the share."""
        rays = [self.along_ray(sun, energy_mev, ring, slabs) for ring in rings]
        return np.average(rays, axis=0, weights=rings[:, -1])

    def adiabatic(self, sun: Sun, energy_mev: Array, radius_rsun: Array) -> Array:
        """The mass fractions, (state, energy), of the ν_e that are born at these even radii.

        magnuspy's average looks for level jumps from every place of birth. Once from the centre
        does for all of them if it finds none.
        """
        at_birth = self.matter(sun.densities(radius_rsun))
        made = radius_rsun**2 * sun.made(radius_rsun)
        rank = np.argsort(np.argsort([0, *self._splittings.values()]))
        found = []
        for vacuum in self.vacuum(energy_mev):
            hamiltonian = partial(self._on_radius, sun, vacuum)
            _, jumps, _ = avgprob.level_crossing_matrix(hamiltonian, 0, SUN_RADIUS_PER_EV)
            if jumps:
                raise ValueError("magnuspy finds that this Sun is not adiabatic.")
            _, vectors = np.linalg.eigh(vacuum + at_birth)
            found.append(made @ abs(vectors[:, ELECTRON, rank]) ** 2 / made.sum())
        return np.transpose(found)

    def _on_radius(self, sun: Sun, vacuum: Array, radius_per_ev: Array) -> Array:
        return vacuum + self.matter(sun.densities(radius_per_ev / SUN_RADIUS_PER_EV))


def _steps(exponents: Array, widths_km: Array) -> Array:
    """Each slab's S, from −iH at its middle.

    That is order 2. The error comes from slabs longer than an oscillation, so order 4 errs alike
    and costs more, and order 6 is worse.
    """
    with warnings.catch_warnings():
        # It warns of just such slabs. We measure their error instead.
        warnings.simplefilter("ignore", magnus.MagnusConvergenceWarning)
        return magnus.evolution_operators_from_samples(
            exponents[..., None, :, :], widths_km * units.UNIT_KM, order=2, validate_input=False
        )


def _prem_slabs(nadir_deg: float, slab_km: float) -> tuple[Array, Array]:
    """The widths, and the densities of electrons and neutrons. No slab straddles two shells."""
    cos_nadir, sin_nadir = np.cos(np.radians(nadir_deg)), np.sin(np.radians(nadir_deg))
    half_km, miss_km = EARTH_RADIUS_KM * cos_nadir, EARTH_RADIUS_KM * sin_nadir
    walls_km = np.union1d([0, 2 * half_km], earth.prem_layer_edges_along_chord(-cos_nadir))
    slabs_before = np.append(0, np.cumsum(np.ceil(np.diff(walls_km) / slab_km)))
    edges_km = np.interp(np.arange(slabs_before[-1] + 1), slabs_before, walls_km)
    radius_km = np.hypot(miss_km, (edges_km[1:] + edges_km[:-1]) / 2 - half_km)
    _, in_mantle, in_core = ELECTRON_FRACTIONS  # the crust's is the mantle's
    fraction = np.where(radius_km < CORE_RADIUS_KM, in_core, in_mantle)
    density = earth.density_matter_func_prem(radius_km)
    return np.diff(edges_km), np.column_stack([density * fraction, density * (1 - fraction)])
