"""A detector's events are a linear function of P_ee, or of the moments, on a grid of energies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from solarnu.core.constants import DAY_S, Array
from solarnu.core.progress import slices
from solarnu.physics.detector.extra_recoils import ExtraRecoils
from solarnu.physics.detector.extra_scattering import ExtraScattering
from solarnu.physics.detector.moments import (
    MOMENTS,
    STERILE,
    SURVIVAL,
    nuclear_moments_per_muon_share,
)
from solarnu.physics.detector.muon_share import StandardMixing
from solarnu.physics.detector.reaction import Counted, Spectral, reaction_named
from solarnu.physics.detector.response import Resolution, Smearing, detection_chance, observed_cm2
from solarnu.physics.flux.matching import interpolation

#: The shapes of a spectrum: the best one, and those at ±3σ.
BEST_SHAPE, UP_3SIGMA, DOWN_3SIGMA = range(3)
#: So many elements of a gain are made at once, which take 32 MB.
GAINS_AT_ONCE = 4_000_000


class ResponseMatrix(NamedTuple):
    """The linear map from P_ee to the events in each bin.

    `floor` holds the events with no ν_e at all, and `gain` (energy, bin) what each P_ee adds. With
    new physics the gain is (moment × energy, bin), and P_ee is the first of the moments. The rows
    of any `ExtraRecoils` follow those.
    """

    floor: Array
    gain: Array

    def __call__(self, pee: Array) -> Array:
        rows = pee.reshape(-1, pee.shape[-1]) @ self.gain
        return self.floor + rows.reshape(*pee.shape[:-1], -1)

    def merged(self, starts: Sequence[int] | Array = (0,)) -> "ResponseMatrix":
        """Return the response with the bins from each start to the next added up."""
        return ResponseMatrix(*(np.add.reduceat(each, starts, axis=-1) for each in self))


class Inputs(NamedTuple):
    """What an evaluator gives of one source: so many moments on a grid, and any extra recoils."""

    grid_mev: Array
    moments: int
    recoils: Sequence[ExtraRecoils] = ()

    @property
    def size(self) -> int:
        """The number of rows: one for each moment at each energy, and then the extra recoils."""
        return self.moments * len(self.grid_mev) + sum(each.size for each in self.recoils)

    @property
    def unoscillated(self) -> Array:
        """Their values for a flux that is all ν_e, with no new physics."""
        return np.pad(np.ones(len(self.grid_mev)), (0, self.size - len(self.grid_mev)))


@dataclass(frozen=True)
class ResponseMatrices:
    """A source's response for each shape of its spectrum, as in `responses[BEST_SHAPE]`.

    A response's gain can take a gigabyte, so it is made only when it is asked for.
    """

    #: (shape, energy of the spectrum).
    shares: Array
    #: Events (energy of the spectrum, bin) with no ν_e, and those that each moment adds.
    floor: Array
    by_moment: Mapping[int, Array]
    moments: int
    #: The sparse matrix (energy of the grid, energy of the spectrum).
    onto_grid: "scipy.sparse.csc_array"

    def __getitem__(self, shape: int) -> ResponseMatrix:
        return self._of_bins(shape, slice(None))

    def _of_bins(self, shape: int, bins: slice) -> ResponseMatrix:
        share = self.shares[shape]
        floor = share @ self.floor[:, bins]
        gain = np.zeros((self.moments, self.onto_grid.shape[0], len(floor)))
        for moment, events in self.by_moment.items():
            gain[moment] = self.onto_grid @ (share[:, None] * events[:, bins])
        return ResponseMatrix(floor, gain.reshape(-1, len(floor)))

    def events(self, pee: Array) -> Array:
        """Return events (set, shape, half, bin), from P_ee or the moments (set, half, energy).

        The responses are made and applied a few bins at a time.
        """
        bins = self.floor.shape[1]
        events = np.empty((len(pee), len(self.shares), pee.shape[1], bins))
        for some in slices(bins, max(GAINS_AT_ONCE // pee.shape[-1], 1)):
            for shape in range(len(self.shares)):
                events[:, shape, :, some] = self._of_bins(shape, some)(pee)
        return events


def reach_mev(spectra: Sequence[xr.Dataset], reaction: str, smearing: Smearing) -> float:
    """Return an observed energy past all the events of these sources."""
    physics = reaction_named(reaction)
    assert isinstance(physics, Spectral)
    top_mev = max(physics.largest_mev(each["energy_mev"].values).max() for each in spectra)
    return float(top_mev + 5 * smearing.sigma_mev(top_mev))


@dataclass(frozen=True)
class Target:
    """What a detector counts. A reaction that is only counted has one bin, and no `edges_mev`."""

    reaction: str
    targets: float
    edges_mev: Array | None = None
    smearing: Smearing = field(default_factory=Resolution)
    efficiency: tuple[Array, Array] | None = None
    #: The observed energy over the true one.
    energy_scale: float = 1
    #: Only CEvNS has this, as it tells ν_μ from ν_τ. Without it the two arrive in equal numbers.
    mixing: StandardMixing | None = None
    #: The atom in which the electrons are bound. With none, they are free.
    bound_in: str | None = None

    @cached_property
    def snu_per_daily_event(self) -> float | None:
        """The SNU that one event a day stands for in a radiochemical target, and else None."""
        physics = reaction_named(self.reaction)
        is_radiochemical = isinstance(physics, Counted) and physics.is_radiochemical
        return 1e36 / self.targets / DAY_S if is_radiochemical else None

    def _cross_sections_cm2(self, energy_mev: Array, with_nsi: bool) -> Array:
        """Return (row, energy, bin). The rows are ν_e, ν_μ,τ, and then any moments of the NSI."""
        physics = reaction_named(self.reaction)
        if isinstance(physics, Counted):
            return physics.total_cm2(energy_mev)[..., None]
        assert self.edges_mev is not None
        response = self.edges_mev, self.smearing, self.efficiency, self.energy_scale
        if with_nsi or not self.mixing:
            return observed_cm2(self.reaction, energy_mev, *response, with_nsi, self.bound_in)
        # P_ee alone does not say how many of the other neutrinos are ν_μ, so the mixing must.
        electron, other, *of_moments = observed_cm2(self.reaction, energy_mev, *response, True)
        muon_less_tau = np.tensordot(nuclear_moments_per_muon_share(), of_moments, axes=1)
        # The two rows stand for P_ee = 1 and P_ee = 0, and a response is linear between them.
        muon_excess = np.array([self.mixing.muon_excess(energy_mev, pee) for pee in (1, 0)])
        return np.array([electron, other]) + muon_excess[..., None] * muon_less_tau

    def responses(
        self, spectrum: xr.Dataset, grid_mev: Array, moments: int = 1
    ) -> ResponseMatrices:
        """Return the events a day at 1 AU, for each spectral shape. There are so many `moments`."""
        energy_mev, physics = spectrum["energy_mev"].values, reaction_named(self.reaction)
        sigma_cm2 = self._cross_sections_cm2(energy_mev, with_nsi=moments == MOMENTS)
        electron, other, *of_nsi = DAY_S * self.targets * float(spectrum["total_flux"]) * sigma_cm2
        by_moment = {SURVIVAL: electron - other}
        if moments > 1:
            by_moment[STERILE] = -other
        if moments == MOMENTS and isinstance(physics, Spectral) and physics.nsi:
            by_moment.update(zip(range(moments)[physics.nsi.moments], of_nsi, strict=True))
        onto_grid = interpolation(energy_mev, grid_mev).T
        return ResponseMatrices(spectrum["share"].values, other, by_moment, moments, onto_grid)

    def counted(self, recoils: ExtraRecoils) -> Array:
        """Return the events in each bin for one recoil on each target, as (true bin, bin)."""
        assert self.edges_mev is not None
        response = self.edges_mev, self.smearing, self.efficiency, self.energy_scale, self.bound_in
        return self.targets * detection_chance(self.reaction, recoils.edges_mev, *response)

    def response(
        self, spectrum: xr.Dataset, inputs: Inputs, shape: int = BEST_SHAPE
    ) -> ResponseMatrix:
        """Return the response to all that an evaluator gives of one source."""
        floor, gain = self.responses(spectrum, inputs.grid_mev, inputs.moments)[shape]
        of_recoils = [
            self.counted(each)
            if each.reaction == self.reaction
            else np.zeros((each.size, len(floor)))
            for each in inputs.recoils
        ]
        return ResponseMatrix(floor, np.vstack([gain, *of_recoils]) if of_recoils else gain)

    def extra_responses(
        self, spectrum: xr.Dataset, grid_mev: Array, extra: ExtraScattering, elements: int
    ) -> ResponseMatrices:
        """Return the events that models add, in response to the elements of a `FlavourDensity`."""
        recoils = ExtraRecoils.of(self.reaction, spectrum, grid_mev)
        events = recoils.binned_cm2(extra, elements) @ self.counted(recoils)
        onto_grid = interpolation(recoils.energy_mev, grid_mev).T
        by_element = dict(enumerate(events))
        floor = np.zeros_like(events[0])
        return ResponseMatrices(recoils.daily_flux_cm2, floor, by_element, elements, onto_grid)
