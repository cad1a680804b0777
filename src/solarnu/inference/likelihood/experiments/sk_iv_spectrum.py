"""Super-Kamiokande IV measured its rates in 23 bins of energy, by day and by night."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from solarnu.core.constants import ELECTRON_MASS_MEV, HALVES, Array
from solarnu.inference.likelihood.context import Experiment, ExperimentContext, MomentsBySource
from solarnu.inference.likelihood.data import Correlated
from solarnu.inference.likelihood.experiments import sk_iv
from solarnu.inference.likelihood.prior import IN_SIGMAS
from solarnu.inference.likelihood.term import SHAPE, Prediction, Term
from solarnu.io.tables.reading import note_table, span
from solarnu.io.tables.table import read_table
from solarnu.physics.detector.bins import DAYTIME, NIGHTTIME, Bins
from solarnu.physics.detector.folding import (
    BEST_SHAPE,
    DOWN_3SIGMA,
    UP_3SIGMA,
    ResponseMatrix,
    Target,
)

FILE = "sk4_solar_spectrum.csv"
#: The table's columns. Its rows are each bin's day, and then its night.
LOW, HIGH, RATE, ERROR, SIMULATED_8B, SIMULATED_HEP, OWN_ERROR_PCT = 0, 1, 5, 6, 7, 8, 9
#: The fluxes for which the table gives Super-K's simulated rates, and those rates' columns.
SIMULATED = {"8B": (5.25e6, SIMULATED_8B), "hep": (7.88e3, SIMULATED_HEP)}
SCALE_ERROR, RESOLUTION_ERROR, NORMALISATION_ERROR = 0.0048, 0.03, 0.011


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


def _shifts(context: ExperimentContext, starts: Array) -> dict[str, Array]:
    """Return the relative change of each bin for one σ of each error that the bins share.

    Super-K's scale is of the total energy. The errors are so small that each shift is taken as
    linear in its η, which keeps this term's χ² quadratic.
    """

    def ln_rates(target: Target = sk_iv.TARGET, shape: int = BEST_SHAPE) -> Array:
        response = context.response(target, "8B", shape).merged(starts)
        return np.log(response(context.unoscillated("8B")))

    edges_mev = (sk_iv.EDGES_MEV + ELECTRON_MASS_MEV) / (1 + SCALE_ERROR) - ELECTRON_MASS_MEV
    blurred = replace(sk_iv.TARGET, smearing=sk_iv.SuperKResolution(1 + RESOLUTION_ERROR))
    stretched = replace(sk_iv.TARGET, edges_mev=edges_mev)
    return {
        "SK-IV-spectrum: normalisation": np.full(len(starts), NORMALISATION_ERROR),
        "SK-IV-spectrum: energy_scale": ln_rates(stretched) - ln_rates(),
        "SK-IV-spectrum: resolution": ln_rates(blurred) - ln_rates(),
        SHAPE: (ln_rates(shape=UP_3SIGMA) - ln_rates(shape=DOWN_3SIGMA)) / 6,
    }


def term(context: ExperimentContext) -> Term:
    """Return the term of the day and night spectra, from the published table.

    Each prediction is Super-K's simulated rate times our oscillated over unoscillated rate, so that
    the efficiency cancels.
    """
    table = read_table(context.files[FILE], width=10)
    low_mev, own_error = table.numbers(LOW)[::2], table.numbers(OWN_ERROR_PCT)[::2] / 100
    observed, error = (table.numbers(column).reshape(-1, 2).T.ravel() for column in (RATE, ERROR))
    note_table(
        table.path,
        len(observed),
        [span("energy", LOW, low_mev, "MeV"), span("rate", RATE, observed)],
    )
    starts, responses = np.searchsorted(sk_iv.EDGES_MEV, low_mev - 0.1), {}
    for source, (flux_cm2_s, column) in SIMULATED.items():
        response = context.response(sk_iv.TARGET, source).merged(starts)
        simulated = table.numbers(column)[::2] * context.flux_cm2_s(source) / flux_cm2_s
        unoscillated = response(context.unoscillated(source))
        responses[source] = ResponseMatrix(*(each * simulated / unoscillated for each in response))
    # Relative errors scale a smooth spectrum, as the data's own noise would bias the fit.
    smooth = np.tile(table.numbers(SIMULATED_8B)[::2], 2)
    smooth *= observed.sum() / smooth.sum()
    shifts = {name: np.tile(each, 2) * smooth for name, each in _shifts(context, starts).items()}
    of_each_bin = np.tile(np.diag(own_error), 2) * smooth  # common to its day and its night
    plain = context.term(
        [f"{half}, from {low:g} MeV" for half in HALVES for low in low_mev],
        Correlated(observed, np.diag(error**2) + of_each_bin.T @ of_each_bin),
        DayNightSpectra(responses, shifts),
    )
    energy_mev = np.column_stack([low_mev, table.numbers(HIGH)[::2]])
    bins = Bins.crossed(energy_mev, np.array([DAYTIME, NIGHTTIME]))
    return replace(plain, nuisances=dict.fromkeys(shifts, IN_SIGMAS), bins=bins)


SK_IV_SPECTRUM: Experiment = sk_iv.SK_IV._replace(
    sources=tuple(SIMULATED),
    term=term,
    files=(FILE,),
    same_data_as="SK-IV",
)
