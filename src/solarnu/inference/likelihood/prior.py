"""Defines the nuisance parameters, and what is known of them before the data."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import Array
from solarnu.inference.likelihood.minimum import Quadratic
from solarnu.physics.sun.sources import CNO, with_cno_as_one

#: The errors that stand for a fixed parameter and for a free one.
FIXED_ERROR, FREE_ERROR = 1e-9, 1e4


class Nuisance(NamedTuple):
    """Describes a flux or a background over its expected size, or a systematic error in its σ.

    The prior is a Gaussian about `nominal + offset`. A toy or another solar model has an offset.
    """

    nominal: float
    error: float
    lowest: float = -np.inf
    offset: float = 0

    @classmethod
    def ratio(cls, error: float) -> "Nuisance":
        """Return a ratio to an expected size, which is nominally 1 and cannot be negative."""
        return cls(1, error, lowest=0)

    @property
    def is_free(self) -> bool:
        return self.error >= FREE_ERROR

    def pull(self, value: float) -> float:
        """Return how many σ the value lies above the prior's centre, or NaN if free or fixed."""
        if self.is_free or not self.error:
            return np.nan
        return (value - self.nominal - self.offset) / self.error


IN_SIGMAS = Nuisance(0, 1)


def cno_added_up(by_source: Mapping[str, float]) -> dict[str, float]:
    """Return the values with those of the three CNO sources added up, under the name CNO."""
    added: dict[str, float] = {}
    for source, value in by_source.items():
        name = with_cno_as_one(source)
        added[name] = added.get(name, 0) + value
    return added


class Constraint(NamedTuple):
    """Says that a weighted sum of nuisance parameters has a known value, within an error."""

    weights: Mapping[str, float]
    value: float
    error: float


@dataclass(frozen=True)
class NuisancePrior:
    """Holds the Gaussian prior on all of a fit's nuisance parameters, in the order of their arrays.

    `correlations` are by pair of names, and zero where there is no entry.
    """

    nuisances: Mapping[str, Nuisance]
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    luminosity: Constraint | None = None
    #: The solar model's, to which the fluxes' parameters are ratios.
    fluxes_cm2_s: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def nominal(self) -> Array:
        return np.array([each.nominal for each in self.nuisances.values()], float)

    @cached_property
    def lowest(self) -> Array:
        return np.array([each.lowest for each in self.nuisances.values()], float)

    @cached_property
    def is_free(self) -> Array:
        return np.array([each.is_free for each in self.nuisances.values()], bool)

    def by_flux_parameter(self, by_source: Mapping[str, float] | None = None) -> dict[str, float]:
        """Return a value for each flux's parameter, from each source's: by default, its flux."""
        by_source = self.fluxes_cm2_s if by_source is None else by_source
        return cno_added_up(by_source) if CNO in self.nuisances else dict(by_source)

    def relative_to(self, fluxes_cm2_s: Mapping[str, float]) -> "NuisancePrior":
        """Return this prior on the fluxes alone, with each as a ratio to another model's flux."""
        nuisances = {}
        for source, each in self.nuisances.items():
            ratio = self.fluxes_cm2_s[source] / fluxes_cm2_s[source]
            nuisances[source] = each._replace(error=ratio * each.error, offset=ratio - 1)
        return NuisancePrior(nuisances, self.correlations, None, fluxes_cm2_s)

    def is_at_bound(self, values: Array) -> Array:
        """Return whether each parameter's value is on its lower bound."""
        return values < self.lowest + 1e-9

    def places(self, names: Collection[str]) -> Array:
        """Return the index of each of these parameters."""
        order = list(self.nuisances)
        return np.array([order.index(name) for name in names], int)

    def vector(self, weights: Mapping[str, float]) -> Array:
        """Return the weight of every parameter, which is zero for those that are not named."""
        return np.array([weights.get(name, 0) for name in self.nuisances], float)

    def _errors(self) -> Array:
        return np.clip([each.error for each in self.nuisances.values()], FIXED_ERROR, FREE_ERROR)

    def _correlation(self) -> Array:
        matrix = np.eye(len(self.nuisances))
        for pair, correlation in self.correlations.items():
            if self.nuisances.keys() >= set(pair):
                first, second = self.places(pair)
                matrix[first, second] = matrix[second, first] = correlation
        return matrix

    def penalty(self, constraint: Constraint, values: Array) -> Quadratic:
        """Return a constraint's χ², expanded about these values (set, parameter)."""
        slopes = self.vector(constraint.weights) / constraint.error
        pulls = values @ slopes - constraint.value / constraint.error
        curvature = np.tile(np.outer(slopes, slopes), (len(values), 1, 1))
        return Quadratic(pulls**2, np.outer(pulls, slopes), curvature)

    def nearest_on(self, constraint: Constraint, values: Array) -> Array:
        """Return these values (set, parameter), moved to meet the constraint within the bounds."""
        weights = self.vector(constraint.weights)
        shortfall = constraint.value - values @ weights
        moved = values + np.outer(shortfall, weights) / (weights @ weights)
        return moved.clip(min=self.lowest)

    @cached_property
    def quadratic(self) -> Quadratic:
        """The prior's χ² about the nominal values, as that of one set."""
        errors = self._errors()
        precision = np.linalg.inv(self._correlation()) / np.outer(errors, errors)
        about_centres = Quadratic(np.zeros(1), np.zeros((1, len(errors))), precision[None])
        offsets = np.array([each.offset for each in self.nuisances.values()], float)
        quadratic = about_centres.moved(-offsets[None])
        if self.luminosity:
            return quadratic.plus(self.penalty(self.luminosity, self.nominal[None]))
        return quadratic

    def of_only(self, names: Collection[str]) -> "NuisancePrior":
        """Return the prior of these parameters. With the luminosity, one flux brings in all."""
        if self.luminosity and self.luminosity.weights.keys() & set(names):
            names, luminosity = {*names, *self.luminosity.weights}, self.luminosity
        else:
            luminosity = None
        kept = {name: each for name, each in self.nuisances.items() if name in names}
        return replace(self, nuisances=kept, luminosity=luminosity)

    def drawn_offsets(self, rng: np.random.Generator, count: int) -> Array:
        """Return that many draws of the priors' errors, (draw, parameter). A free one has none."""
        pulls = rng.standard_normal((count, len(self.nuisances)))
        errors = [0 if each.is_free else each.error for each in self.nuisances.values()]
        return pulls @ np.linalg.cholesky(self._correlation()).T * errors

    def drawn(self, rng: np.random.Generator) -> "NuisancePrior":
        """Return a toy's prior, as if measured again while the truth is the nominal values."""
        (offsets,) = self.drawn_offsets(rng, 1)
        nuisances = {
            name: each._replace(offset=offset)
            for (name, each), offset in zip(self.nuisances.items(), offsets, strict=True)
        }
        if luminosity := self.luminosity:
            truth = float(self.vector(luminosity.weights) @ self.nominal)
            luminosity = luminosity._replace(value=rng.normal(truth, luminosity.error))
        return replace(self, nuisances=nuisances, luminosity=luminosity)
