"""Super-Kamiokande I to IV measured four recoil spectra, and the amplitude of the asymmetry.

The amplitude already holds the difference between the day and the night. So that it counts only
once, each bin of energy enters as a single rate: the mean of its day and its night.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import DAY, NIGHT, Array
from solarnu.inference.likelihood.context import Experiment, ExperimentContext, MomentsBySource
from solarnu.inference.likelihood.data import Gaussian
from solarnu.inference.likelihood.experiments import sk_i_iv, sk_iv
from solarnu.inference.likelihood.experiments.sk_phases import PHASES, SOURCES
from solarnu.inference.likelihood.prior import IN_SIGMAS
from solarnu.inference.likelihood.term import FIXED, Prediction, Term
from solarnu.physics.detector.bins import ALL_DAY, Bins, pairs
from solarnu.physics.detector.folding import ResponseMatrix
from solarnu.physics.flux.matching import asymmetry_pct
from solarnu.readers.super_k import PhaseTable, read_phase_table


@dataclass(frozen=True)
class SpectraAndAsymmetry:
    """Predicts the rate in each bin of the four phases, and then the asymmetry as the last datum.

    Each response has a last bin too. That of ⁸B holds the events that the asymmetry is taken from.
    """

    responses: Mapping[str, ResponseMatrix]
    #: (half, datum): the weights of the day and the night in each rate, and zero in the asymmetry.
    weights: Array
    #: For each error that bins share, the change of each datum at one σ.
    shifts: Mapping[str, Array]

    def __call__(self, pee: MomentsBySource) -> Prediction:
        by_half = {source: response(pee[source]) for source, response in self.responses.items()}
        rates = {source: (each * self.weights).sum(axis=1) for source, each in by_half.items()}
        events = by_half["8B"][..., -1]
        asymmetry = np.zeros(rates["8B"].shape)
        asymmetry[:, -1] = asymmetry_pct(events[:, DAY], events[:, NIGHT])
        shifts = {name: shift[None].repeat(len(events), 0) for name, shift in self.shifts.items()}
        return {**rates, **shifts, FIXED: asymmetry}


@dataclass(frozen=True)
class RatesAndAmplitude:
    """Gives the measured rates, and then the amplitude that Super-K reports at each set's Δm²₂₁."""

    rates: Array
    errors: Array

    def at_dm2_21(self, dm2_21: Array) -> Gaussian:
        """Return the data, with the shape of `dm2_21` and then one axis more."""
        values = np.empty((*dm2_21.shape, len(self.rates) + 1))
        errors = np.empty(values.shape)
        values[..., :-1], errors[..., :-1] = self.rates, self.errors
        values[..., -1], errors[..., -1] = sk_i_iv.measured_asymmetry_pct(dm2_21)
        return Gaussian(values, errors, errors)

    def __call__(self, sets: Array) -> Gaussian:
        _, _, dm2_21, _ = sets.T
        return self.at_dm2_21(dm2_21)


class Spectrum(NamedTuple):
    """Holds one phase's rate in each bin of energy, averaged over the sky."""

    rates: Array
    statistical_errors: Array
    #: The weight of the night in each rate.
    night_shares: Array


def sky_averaged(table: PhaseTable, night_share_of_livetime: float) -> Spectrum:
    """Return the mean of each bin's rows, weighted by 1/error².

    With these weights, the mean is statistically independent of any difference between the rows.
    """
    night_share = {"day": 0, "night": 1, "all": night_share_of_livetime}
    weights = table.errors**-2
    total = np.bincount(table.bin_of_row, weights)

    def mean(by_row: Array) -> Array:
        return np.bincount(table.bin_of_row, weights * by_row) / total

    night_shares = np.array([night_share[sky] for sky in table.sky_of_row])
    return Spectrum(mean(table.rates), total**-0.5, mean(night_shares))


def _responses(
    context: ExperimentContext, tables: Mapping[str, PhaseTable]
) -> dict[str, ResponseMatrix]:
    """Return each source's response in the bins of all the phases, and then in the asymmetry's."""
    of_phases = [PHASES[name].responses(context, table) for name, table in tables.items()]
    responses = {}
    for source in SOURCES:
        of_asymmetry = context.response(sk_iv.ASYMMETRY_TARGET, source)
        parts = [*(each[source] for each in of_phases), of_asymmetry]
        responses[source] = ResponseMatrix(
            np.hstack([part.floor for part in parts]), np.hstack([part.gain for part in parts])
        )
    return responses


def term(context: ExperimentContext) -> Term:
    """Return the term of the four spectra and the amplitude, from the published tables."""
    tables = {name: read_phase_table(context.files[phase.file]) for name, phase in PHASES.items()}
    energy_mev = {name: pairs(PHASES[name].edges_mev(table)) for name, table in tables.items()}
    labels = [
        f"{name}, {low:.2f} to {high:.2f} MeV"
        for name, bins_mev in energy_mev.items()
        for low, high in bins_mev
    ] + ["asymmetry (%)"]
    phase_of_datum = np.array([label.partition(",")[0] for label in labels])

    rates, errors, weights = [], [], np.zeros((2, len(labels)))
    shifts: dict[str, Array] = {}
    for name, table in tables.items():
        is_own = phase_of_datum == name
        spectrum = sky_averaged(table, context.evaluator.livetime_shares[NIGHT])
        weights[DAY, is_own] = 1 - spectrum.night_shares
        weights[NIGHT, is_own] = spectrum.night_shares
        # Relative errors scale a smooth spectrum, as the data's own noise would bias the fit.
        smooth = table.simulated["8B"] * spectrum.rates.sum() / table.simulated["8B"].sum()
        rates.append(spectrum.rates)
        errors.append(np.hypot(spectrum.statistical_errors, table.own_errors * smooth))
        for error, shift in PHASES[name].shifts(context, table, f"SK-spectra, {name}").items():
            shifts.setdefault(error, np.zeros(len(labels)))[is_own] = shift * smooth

    measured = RatesAndAmplitude(np.concatenate(rates), np.concatenate(errors))
    plain = context.term(
        labels,
        measured.at_dm2_21(np.array(sk_i_iv.CENTRE_DM2_21)),
        SpectraAndAsymmetry(_responses(context, tables), weights, shifts),
    )
    no_bin = [np.nan, np.nan]  # the asymmetry is not a rate in a bin
    bins = Bins(
        np.vstack([*energy_mev.values(), no_bin]),
        np.array([ALL_DAY] * (len(labels) - 1) + [no_bin]),
    )
    return replace(plain, nuisances=dict.fromkeys(shifts, IN_SIGMAS), bins=bins, data_at=measured)


SK_SPECTRA: Experiment = sk_i_iv.SK_I_IV._replace(
    credit="The Super-Kamiokande Collaboration (hep-ex/0508053, arXiv:0803.4312, 1010.0118 and "
    "2312.12907)",
    sources=SOURCES,
    term=term,
    files=tuple(phase.file for phase in PHASES.values()),
)
