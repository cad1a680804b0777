"""Makes the χ² term of a user's detector, from its observed counts or a forecast of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from solarnu.core.constants import Array
from solarnu.core.errors import InputError
from solarnu.inference.evaluator.batch import ParameterBatch
from solarnu.inference.evaluator.standard import SiteEvaluator
from solarnu.inference.likelihood import plausibility
from solarnu.inference.likelihood.data import Data, Gaussian, Poisson
from solarnu.inference.likelihood.prior import Nuisance
from solarnu.inference.likelihood.signal import Signal
from solarnu.inference.likelihood.systematics import systematic_errors
from solarnu.inference.likelihood.term import FIXED, Prediction, Term
from solarnu.physics.detector.bins import BinnedResponse, Cells
from solarnu.physics.detector.counting import Analysis, Exposure
from solarnu.readers.detector.analysis import Layout, layout_of

#: A bin of a forecast tells nothing if fewer of its events than this can change in the fit.
FEWEST_EVENTS = 1e-3


@dataclass(frozen=True)
class Counts:
    """Predicts the events in each bin: of each source, and of each background by its nuisance."""

    evaluator: SiteEvaluator
    binned_responses: Mapping[str, BinnedResponse]
    backgrounds: Mapping[str, Array]

    def __call__(self, batch: ParameterBatch) -> Prediction:
        pee = self.evaluator.by_source(batch)
        events = {
            name: binned_response(pee[name])
            for name, binned_response in self.binned_responses.items()
        }
        for name, background in self.backgrounds.items():
            events[name] = np.broadcast_to(background, (len(batch.sets), len(background)))
        return events


def _signals(
    layout: Layout,
    spectra: Sequence[xr.Dataset],
    evaluator: SiteEvaluator,
    days: Array,
    truth: ParameterBatch,
) -> dict[str, Signal]:
    """Return the signal of each source that has events. `days` are the sky bins' livetimes."""
    days_at_1au = np.nan_to_num(days * evaluator.inverse_square)
    cells, is_night, signals = Cells.of(layout.bins), layout.bins.zenith_edges[1:] <= 0, {}
    at_best = evaluator.by_source(truth)
    for spectrum in spectra:
        source = spectrum["source"].item()
        inputs, pee = evaluator.inputs(source), at_best[source]
        signal = Signal(layout.target, spectrum, inputs, cells, days_at_1au, is_night, pee)
        if signal.events().any():
            signals[source] = signal
    return signals


def _backgrounds(
    detector: str, analysis: Analysis, layout: Layout, days_by_bin: Array
) -> tuple[dict[str, Nuisance], dict[str, Array]]:
    """Return the nuisance parameters of the backgrounds with an error, and each one's events.

    The backgrounds with no error are added up under FIXED.
    """
    nuisances, events = {}, {FIXED: np.zeros(layout.bins.size)}
    for name, background in analysis.backgrounds.items():
        own = days_by_bin * layout.backgrounds_per_day[name]
        if background.error:
            key = f"{detector}: background {name}"
            nuisances[key], events[key] = Nuisance.ratio(background.error), own
        else:
            events[FIXED] += own
    return nuisances, events


def detector_term(
    name: str,
    spectra: Sequence[xr.Dataset],
    evaluator_for: Callable[[Array], SiteEvaluator],
    truth: ParameterBatch,
    analysis: Analysis,
    exposure: Exposure,
    **settings: Any,
) -> Term:
    """Return the term of a user's detector: its observed counts, or else a forecast.

    `evaluator_for` takes the edges of the sky bins. `settings` are those of `target_of`.
    """
    layout = layout_of(spectra, analysis, settings)
    evaluator = evaluator_for(layout.bins.zenith_edges)
    days = exposure.days_by_half(evaluator.livetime_s)
    cells = Cells.of(layout.bins)
    days_by_bin = days @ cells.in_sky
    signals = _signals(layout, spectra, evaluator, days, truth)
    sizes, backgrounds = _backgrounds(name, analysis, layout, days_by_bin)
    solar = sum((each.events() for each in signals.values()), np.zeros(layout.bins.size))
    if solar.max() < FEWEST_EVENTS:
        raise InputError(
            f"detectors.{name}: it expects no solar events. Check its window and `sources`."
        )
    plausibility.check_sources(name, layout.target, [each["source"].item() for each in spectra])

    data: Data
    if layout.observed:
        kept = days_by_bin > 0
        without_earth = [each.without_regeneration().events() for each in signals.values()]
        expected = np.sum([*without_earth, *backgrounds.values()], axis=0)
        plausibility.check_exposure(name, analysis, exposure, evaluator.livetime_s.sum())
        observed = layout.observed.in_livetime(days_by_bin / days.sum())
        plausibility.check_counts(name, observed, expected, kept)
        counts, errors = observed.counts[kept], observed.errors
        data = Poisson(counts) if errors is None else Gaussian.of(counts, *errors[kept].T)
    else:
        kept = solar + sum(backgrounds[key] for key in sizes) >= FEWEST_EVENTS
        data = Poisson(solar[kept])  # until the joint fit makes its Asimov data

    bins = layout.bins.take(kept)
    cells = cells.take(kept)
    signals = {source: replace(each, cells=cells) for source, each in signals.items()}
    binned_responses = {source: each.binned_response() for source, each in signals.items()}
    systematics, factors = systematic_errors(name, analysis, signals)
    return Term(
        labels=bins.labels(),
        data=data,
        predict=Counts(
            evaluator, binned_responses, {key: each[kept] for key, each in backgrounds.items()}
        ),
        sources=list(signals),
        nuisances=systematics | sizes,
        factors=factors,
        bins=bins,
        is_forecast=layout.observed is None,
    )


def is_published(term: Term) -> bool:
    """Return False for the term of a user's detector, which may have taken a published name."""
    return not (term.bins and isinstance(term.predict, Counts))
