"""XENONnT counted 62 events in three science runs, in its search for ⁸B neutrinos by CEvNS.

This is the collaboration's Poisson likelihood, over 81 bins in each run. The backgrounds are the
released templates. The signal is our own spectrum of nuclear recoils, times the released chance
that a recoil of each energy is counted in each bin.

The sizes and the bounds of the errors are those of github.com/XENONnT/light_wimp_data_release.
"""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import make_interp_spline

from solarnu.core.constants import AVOGADRO_PER_MOL, Array
from solarnu.inference.likelihood.context import Experiment, ExperimentContext
from solarnu.inference.likelihood.counts import Counts
from solarnu.inference.likelihood.data import Poisson
from solarnu.inference.likelihood.prior import IN_SIGMAS, Nuisance
from solarnu.inference.likelihood.systematics import Distortion, Scaling
from solarnu.inference.likelihood.term import Factor, Term
from solarnu.physics.detector.bins import Cells
from solarnu.physics.detector.folding import Target
from solarnu.readers.xenonnt import FILE, RECOILS_KEV, YIELD_SHIFTS, ScienceRun, read_science_runs

EXPOSURES_T_YR = {"SR0": 1.174398, "SR1": 2.342593, "SR2": 3.249665}
#: Each run's accidentals have their own error. That of SR2 was not released, so we take SR1's.
ACCIDENTAL_ERRORS = {"SR0": 0.0904, "SR1": 0.0576, "SR2": 0.0576}
#: The three runs share these errors of the backgrounds, and all the errors of the signal.
SHARED_BACKGROUND_ERRORS = {"electron recoils": 1.0, "neutrons": 0.58}
#: The signal's acceptance, over its nominal value, has this error and this lower bound.
ACCEPTANCE_ERROR, LOWEST_ACCEPTANCE = 0.25, 0.5

XENON_G_MOL, DAYS_PER_YEAR = 131.293, 365.25
#: Bins of the true recoil energy, two between each pair of the released energies.
EDGES_KEV = np.linspace(RECOILS_KEV[0], RECOILS_KEV[-1], 2 * len(RECOILS_KEV) - 1)
TONNE_OF_XENON = Target("cevns:Xe", 1e6 / XENON_G_MOL * AVOGADRO_PER_MOL, EDGES_KEV / 1e3)


def _exposure_t_yr(efficiencies: Mapping[str, Array]) -> Array:
    """Return exposure × efficiency as (..., bin of true recoil energy, bin of all the runs)."""
    at_released = np.concatenate(
        [EXPOSURES_T_YR[run] * efficiency for run, efficiency in efficiencies.items()], axis=-1
    )
    centres_kev = (EDGES_KEV[1:] + EDGES_KEV[:-1]) / 2
    return make_interp_spline(RECOILS_KEV, at_released, k=1, axis=-2)(centres_kev)


def _backgrounds(runs: Mapping[str, ScienceRun]) -> tuple[dict[str, Nuisance], dict[str, Array]]:
    """Return each background's nuisance parameter, and its events in the bins of all the runs."""

    def events_of(background: str) -> Array:
        by_run = [EXPOSURES_T_YR[name] * run.backgrounds[background] for name, run in runs.items()]
        return np.concatenate(by_run)

    nuisances, events = {}, {}
    run_of_bin = np.array([name for name, run in runs.items() for _ in run.labels])
    for run, error in ACCIDENTAL_ERRORS.items():
        key = f"XENONnT: background accidentals of {run}"
        nuisances[key] = Nuisance.ratio(error)
        events[key] = np.where(run_of_bin == run, events_of("accidentals"), 0)
    for background, error in SHARED_BACKGROUND_ERRORS.items():
        key = f"XENONnT: background {background}"
        nuisances[key], events[key] = Nuisance.ratio(error), events_of(background)
    return nuisances, events


def _signal_errors(
    runs: Mapping[str, ScienceRun], recoils: Array
) -> tuple[dict[str, Nuisance], dict[str, Factor]]:
    """Return the signal's nuisance parameters, and the factor of each on the events in each bin.

    The factors of the light yield and the charge yield are found one at a time, for the standard
    spectrum of `recoils`, and are then multiplied.
    """
    key = "XENONnT: acceptance"
    nuisances = {key: IN_SIGMAS._replace(lowest=(LOWEST_ACCEPTANCE - 1) / ACCEPTANCE_ERROR)}
    factors: dict[str, Factor] = {key: Scaling(np.array([ACCEPTANCE_ERROR]))}
    for kind in ("light yield", "charge yield"):
        shifted = {name: run.shifted_efficiencies[kind] for name, run in runs.items()}
        events = [recoils @ each for each in _exposure_t_yr(shifted)]
        key = f"XENONnT: {kind}"
        nuisances[key] = IN_SIGMAS._replace(lowest=min(YIELD_SHIFTS))
        factors[key] = Distortion.of(np.array(YIELD_SHIFTS), events)
    return nuisances, factors


def term_of_runs(context: ExperimentContext, runs: Mapping[str, ScienceRun]) -> Term:
    """Return the term of the events in these science runs, with the Sun at 1 AU."""
    response = context.response(TONNE_OF_XENON, "8B")
    exposure_t_yr = _exposure_t_yr({name: run.efficiency for name, run in runs.items()})
    days_by_half = DAYS_PER_YEAR * context.evaluator.livetime_shares
    # Every bin takes the events of both the day and the night.
    cells = Cells(exposure_t_yr, np.ones((len(days_by_half), exposure_t_yr.shape[1]), bool))
    signal = cells.binned_response(response, days_by_half)

    systematics, factors = _signal_errors(runs, response(context.unoscillated("8B")))
    sizes, backgrounds = _backgrounds(runs)
    return Term(
        labels=[label for run in runs.values() for label in run.labels],
        data=Poisson(np.concatenate([run.counts for run in runs.values()])),
        predict=Counts(context.evaluator, {"8B": signal}, backgrounds),
        sources=["8B"],
        nuisances=systematics | sizes,
        factors={"8B": factors},
    )


def term(context: ExperimentContext) -> Term:
    """Return the term of all three science runs."""
    return term_of_runs(context, read_science_runs(context.files[FILE]))


XENONNT: Experiment = Experiment(
    "The XENON Collaboration (arXiv:2604.06002), from its data release",
    "LNGS",
    ("2021-05-01", "2025-03-31"),
    ("8B",),
    term,
    "cevns",
    (FILE,),
    nucleus="Xe",
)
