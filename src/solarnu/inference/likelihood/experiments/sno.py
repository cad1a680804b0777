"""SNO's three phases measured the ⁸B flux, and polynomials for P_ee by day and the asymmetry."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from solarnu.core.constants import DAY, NIGHT, Array
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.evaluator.standard import SiteEvaluator
from solarnu.inference.likelihood.context import Experiment, ExperimentContext, MomentsBySource
from solarnu.inference.likelihood.data import Correlated
from solarnu.inference.likelihood.term import FIXED, Prediction, Term
from solarnu.kernels.scan import least_squares
from solarnu.physics.detector.folding import BEST_SHAPE, ResponseMatrix, Target
from solarnu.physics.detector.moments import STERILE, SURVIVAL
from solarnu.physics.detector.response import Resolution

FITS = Path(__file__).with_name("sno_sensitivity.json")
SENSITIVE_MEV, DAY_SHARE = (2.9, 15.3), 0.44
#: Its scattered electrons, with a resolution of about its own size.
ELECTRONS = Target("electron", 1, np.array([3.5, 20]), Resolution(stochastic=0.45))
#: Keeps the polynomials finite where hardly any active neutrino or ν_e arrives.
LEAST_SHARE = 1e-4
LABELS = ("8B flux (1e6/cm2/s)", "c0", "c1", "c2", "a0", "a1")
VALUES = (5.25, 0.317, 0.0039, -0.0010, 0.046, -0.016)
STATISTICAL = (0.16, 0.016, 0.0066, 0.0029, 0.031, 0.025)
SYSTEMATIC = (0.12, 0.009, 0.0045, 0.0015, 0.0135, 0.0105)
#: The upper triangle, row by row.
CORRELATIONS = (
    *(-0.723, 0.302, -0.168, 0.028, -0.012),
    *(-0.299, -0.366, -0.376, 0.129),
    *(-0.206, 0.219, -0.677),
    *(0.008, -0.035),
    -0.297,
)


def centred(energy_mev: Array) -> Array:
    """Return the energy less 10 MeV, which is the variable of SNO's polynomials."""
    return energy_mev - 10


def sensitivity(energy_mev: Array) -> Array:
    """Return SNO's events with no oscillation: by CC, by ES of ν_e, and by ES of ν_μ,τ.

    The coefficients come from tools/fit_reactions.py.
    """
    return np.exp(polyval(centred(energy_mev), np.transpose(json.loads(FITS.read_bytes()))))


@dataclass(frozen=True)
class Polynomials:
    """Predicts the ⁸B flux and the coefficients (c₀, c₁, c₂, a₀, a₁) that SNO would fit.

    The coefficients come from least squares, with the Poisson weights of SNO's events. The night's
    P_ee is linearised in the asymmetry, around the model's own.
    """

    flux_cm2_s: float
    #: The energies of the grid that SNO sees, and how far each lies above 10 MeV.
    seen: slice
    offset_mev: Array
    #: The events at each of those energies are floor + gain · P_ee.
    gain: Array
    floor: Array

    @classmethod
    def of(cls, flux_cm2_s: float, grid_mev: Array) -> "Polynomials":
        """Return the prediction for P_ee on this grid of energies."""
        seen = slice(*np.searchsorted(grid_mev, SENSITIVE_MEV).tolist())
        capture, electron, other = sensitivity(grid_mev[seen])
        return cls(flux_cm2_s, seen, centred(grid_mev[seen]), capture + electron - other, other)

    @cached_property
    def _information(self) -> Array:
        return np.outer([DAY_SHARE, 1 - DAY_SHARE], self.gain**2)

    @cached_property
    def _powers(self) -> Array:
        """The power of the offset in each coefficient's slope, as (1, row, half, energy)."""
        powers = np.zeros((1, 6, 2, len(self.offset_mev)))
        powers[0, :3] = polyvander(self.offset_mev, 2).T[:, None]
        powers[0, 3:5, NIGHT] = polyvander(self.offset_mev, 1).T
        return powers

    def coefficients(self, pee: Array) -> Array:
        """Return the five coefficients, from P_ee (set, half, energy) at the energies seen."""
        day, night = pee[:, DAY], pee[:, NIGHT]
        rows = self._powers.repeat(len(pee), axis=0)
        rows[:, :3, NIGHT] *= (night / day)[:, None]
        rows[:, 3:5, NIGHT] *= night[:, None]
        # The last row is what the slopes, times the coefficients, should add up to.
        rows[:, -1, DAY] = day
        rows[:, -1, NIGHT] = night * (3 * night - day) / (night + day)
        weights = self._information / (self.gain * pee + self.floor)
        return least_squares(rows.reshape(len(pee), 6, -1), weights.reshape(len(pee), -1))

    def __call__(self, pee: MomentsBySource) -> Prediction:
        shape = len(pee["8B"]), len(LABELS)
        scaled, fixed = np.zeros(shape), np.zeros(shape)
        scaled[:, 0] = self.flux_cm2_s / 1e6
        fixed[:, 1:] = self.coefficients(pee["8B"][..., self.seen])
        return {"8B": scaled, FIXED: fixed}


def _electrons_by_moment(context: ExperimentContext) -> Array:
    """Return our own ES events for each moment, as (moment, energy of the grid)."""
    grid_mev, moments = context.grid_mev("8B"), context.evaluator.moment_count
    response = ELECTRONS.responses(context.spectra["8B"], grid_mev, moments)[BEST_SHAPE]
    return response.gain.reshape(moments, -1)


@dataclass(frozen=True)
class Reanalysed:
    """Predicts the flux and the P_ee that SNO's standard analysis would find under new physics.

    Its flux is that of the neutral current, and its P_ee then has to explain the CC and ES events.
    `events` are those at each energy that SNO sees, for each moment.
    """

    neutral: ResponseMatrix
    events: Array
    standard: Polynomials

    @classmethod
    def of(cls, context: ExperimentContext, standard: Polynomials) -> "Reanalysed":
        """Return the prediction that passes its flux and P_ee on to the `standard` one."""
        seen = standard.seen
        without_recoils = context.evaluator.inputs("8B")._replace(recoils=())
        by_nc = Target("deuterium-nc", 1).response(context.spectra["8B"], without_recoils)
        neutral = ResponseMatrix(*(each / by_nc.floor for each in by_nc))
        capture, electron, other = sensitivity(context.grid_mev("8B")[seen])
        scattering = _electrons_by_moment(context)[:, seen]
        # Our cross sections give only the size of the NSI terms beside that of ν_e.
        events = electron * scattering / (scattering[SURVIVAL] - scattering[STERILE])
        events[SURVIVAL], events[STERILE] = capture + electron - other, -other
        return cls(neutral, events, standard)

    def __call__(self, moments: MomentsBySource, extra_events: Any = 0) -> Prediction:
        found, seen, floor = moments["8B"], self.standard.seen, self.standard.floor
        active = self.neutral(found)[..., 0] @ np.array([DAY_SHARE, 1 - DAY_SHARE])
        by_moment = found.reshape(*found.shape[:2], len(self.events), -1)
        events = floor + extra_events + (by_moment[..., seen] * self.events).sum(axis=2)
        per_active = events / active[:, None, None].clip(min=LEAST_SHARE)
        pee = by_moment[:, :, SURVIVAL].copy()
        pee[..., seen] = ((per_active - floor) / self.events[SURVIVAL]).clip(min=LEAST_SHARE)
        prediction = self.standard({"8B": pee})
        return {**prediction, "8B": prediction["8B"] * active[:, None]}


@dataclass(frozen=True)
class WithExtraScattering:
    """Predicts SNO's result with the ES events that a model adds at each neutrino energy.

    `counted` is the chance to count each bin of true recoil, and `scale` turns our own events at
    each energy into SNO's.
    """

    evaluator: SiteEvaluator
    reanalysed: Reanalysed
    counted: Array
    scale: Array

    @classmethod
    def of(cls, context: ExperimentContext, reanalysed: Reanalysed) -> "WithExtraScattering":
        """Return the prediction that passes the extra events on to `reanalysed`."""
        (recoils,), seen = context.evaluator.recoils["8B"], reanalysed.standard.seen
        _, of_sno, _ = sensitivity(context.grid_mev("8B")[seen])
        ours = _electrons_by_moment(context)[:, seen]
        scale = of_sno / (ours[SURVIVAL] - ours[STERILE])
        return cls(context.evaluator, reanalysed, ELECTRONS.counted(recoils)[:, 0], scale)

    def __call__(self, batch: ParameterBatch) -> Prediction:
        (density,), (recoils,) = self.evaluator.densities(batch), self.evaluator.recoils["8B"]
        elements, seen = density.elements, self.reanalysed.standard.seen
        gain = recoils.gain(batch.scenario.chain.scattering, elements.shape[2])
        extra_events = (elements[..., seen] * (gain[:, seen] @ self.counted)).sum(axis=2)
        moments = self.evaluator.moments_of(density, batch.scenario)
        return self.reanalysed({"8B": moments}, self.scale * extra_events)


def term(context: ExperimentContext) -> Term:
    """Return the term of SNO's flux and its five coefficients, with their correlations."""
    upper, errors = np.zeros((6, 6)), np.hypot(STATISTICAL, SYSTEMATIC)
    upper[np.triu_indices(6, 1)] = CORRELATIONS
    standard = Polynomials.of(context.flux_cm2_s("8B"), context.grid_mev("8B"))
    data = Correlated(np.array(VALUES), (np.eye(6) + upper + upper.T) * np.outer(errors, errors))
    if context.evaluator.moment_count == 1:
        return context.term(LABELS, data, standard)
    reanalysed = Reanalysed.of(context, standard)
    if context.evaluator.recoils["8B"]:
        return Term(LABELS, data, WithExtraScattering.of(context, reanalysed), ["8B"])
    return context.term(LABELS, data, reanalysed)


SNO: Experiment = Experiment(
    "The SNO Collaboration (arXiv:1109.0763)",
    "SNO",
    ("1999-11-02", "2006-11-28"),
    ("8B",),
    term,
)
