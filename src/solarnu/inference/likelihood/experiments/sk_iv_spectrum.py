"""Super-Kamiokande IV measured its rates in 23 bins of energy, by day and by night."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from solarnu.core.constants import HALVES, Array
from solarnu.inference.likelihood.context import Experiment, ExperimentContext, MomentsBySource
from solarnu.inference.likelihood.data import Correlated
from solarnu.inference.likelihood.experiments import sk_iv
from solarnu.inference.likelihood.experiments.sk_phases import PHASES, SOURCES
from solarnu.inference.likelihood.prior import IN_SIGMAS
from solarnu.inference.likelihood.term import Prediction, Term
from solarnu.physics.detector.bins import DAYTIME, NIGHTTIME, Bins, pairs
from solarnu.physics.detector.folding import ResponseMatrix
from solarnu.readers.super_k import read_phase_table

PHASE = PHASES["SK-IV"]


@dataclass(frozen=True)
class DayNightSpectra:
    """Predicts the rate in each bin by day and by night, and its shift for each shared error."""

    responses: Mapping[str, ResponseMatrix]
    shifts: Mapping[str, Array]

    def __call__(self, pee: MomentsBySource) -> Prediction:
        sets = len(pee["8B"])
        rates = {
            source: response(pee[source]).reshape(sets, -1)
            for source, response in self.responses.items()
        }
        return rates | {name: np.tile(shift, (sets, 1)) for name, shift in self.shifts.items()}


def term(context: ExperimentContext) -> Term:
    """Return the term of the day and night spectra, from the published table."""
    table = read_phase_table(context.files[PHASE.file])
    rows = np.concatenate([np.flatnonzero(table.sky_of_row == half) for half in HALVES])
    observed, error = table.rates[rows], table.errors[rows]
    # Relative errors scale a smooth spectrum, as the data's own noise would bias the fit.
    smooth = np.tile(table.simulated["8B"], 2)
    smooth *= observed.sum() / smooth.sum()
    relative_shifts = PHASE.shifts(context, table, "SK-IV-spectrum")
    shifts = {name: np.tile(each, 2) * smooth for name, each in relative_shifts.items()}
    of_each_bin = np.tile(np.diag(table.own_errors), 2) * smooth  # common to its day and its night
    plain = context.term(
        [f"{half}, from {low:g} MeV" for half in HALVES for low in table.edges_mev[:-1]],
        Correlated(observed, np.diag(error**2) + of_each_bin.T @ of_each_bin),
        DayNightSpectra(PHASE.responses(context, table), shifts),
    )
    bins = Bins.crossed(pairs(table.edges_mev), np.array([DAYTIME, NIGHTTIME]))
    return replace(plain, nuisances=dict.fromkeys(shifts, IN_SIGMAS), bins=bins)


SK_IV_SPECTRUM: Experiment = sk_iv.SK_IV._replace(
    sources=SOURCES, term=term, files=(PHASE.file,), same_data_as="SK-IV"
)
