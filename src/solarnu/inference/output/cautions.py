"""Warns of what a user should know before quoting a fit."""

import logging
from collections.abc import Iterator

import numpy as np
import xarray as xr

from solarnu.inference.estimates.estimate import Estimate
from solarnu.inference.likelihood.assumptions import not_followed, warning_about
from solarnu.inference.output.variables import PARAMETERS
from solarnu.physics.oscillation import Oscillation

POOR_P_VALUE, LARGE_SIGMAS = 0.01, 3
CHANCE_OF_A_LARGE_PULL = 0.0027
MOST_NAMED = 5
ROUGH_CHI2 = 0.15
log = logging.getLogger(__name__)


def _of_parameters(fit: xr.Dataset) -> Iterator[str]:
    for name in PARAMETERS:
        if np.isnan(fit[name]):
            edge = "its interval reaches the edge of the scanned range"
            reason = edge if fit[f"{name}_at_edge"] else "χ² has a flat valley"
            yield f"These data cannot fix {name}, so it has no best fit: {reason}."
        for end in ("lower", "upper"):
            if other := fit[f"{name}_{end}_cut_by"].item():
                yield (
                    f"The {end} end of the interval of {name} is no limit, because {other} is on "
                    "the edge of its range there. The interval may reach further."
                )


def _of_goodness(fit: xr.Dataset) -> Iterator[str]:
    if fit["p_value"] < POOR_P_VALUE:
        yield (
            f"The fit is poor: its p-value is {fit['p_value'].item():.2g}. Its errors mean little "
            "until the cause is found: see the pulls."
        )
    for name, p_value in fit["experiment_p_value"].to_series().items():
        if p_value < POOR_P_VALUE and p_value != fit["p_value"]:
            yield f"The fit of {name} alone is poor: its p-value is {p_value:.2g}."
    if (tension := fit["reactor_tension_sigma"].item()) > LARGE_SIGMAS:
        verdict = "would disagree, with the forecast," if fit["is_forecast"].any() else "disagree"
        yield f"Solar and reactor data {verdict} by {tension:.1f}σ."


def _of_pulls(fit: xr.Dataset) -> Iterator[str]:
    data = zip(fit["datum_experiment"].values, fit["datum_name"].values, strict=True)
    names = [f"{experiment}: {datum}" for experiment, datum in data]
    names += [f"the flux of {source}" for source in fit["source"].values]
    names += list(fit["nuisance"].values)
    pulls = np.concatenate([fit[each] for each in ("pull", "flux_pull", "nuisance_pull")])
    large = [index for index in np.argsort(-abs(pulls)) if abs(pulls[index]) > LARGE_SIGMAS]
    if large:
        listed = "; ".join(f"{names[i]}, {pulls[i]:+.1f}σ" for i in large[:MOST_NAMED])
        yield (
            f"Pulls over 3σ: {len(large)} of {len(pulls)}, where chance gives "
            f"{CHANCE_OF_A_LARGE_PULL * len(pulls):.2g}. The largest: {listed}."
        )


def _of_fluxes(fit: xr.Dataset) -> Iterator[str]:
    sources = fit["source"].values
    has_no_end = np.isnan(fit["flux_ratio_plus"].values)
    if len(unseen := sources[has_no_end]):
        yield f"These data cannot fix the free flux of {', '.join(unseen)}."
    if len(bounded := sources[fit["flux_at_bound"].values & ~has_no_end]):
        yield (
            f"The interval of the flux of {', '.join(bounded)} ends at zero, below which no flux "
            "may go. Its upper end is only a limit, at Δχ² = 1."
        )
    if len(cut := sources[fit["flux_at_edge"].values & np.isnan(fit["flux_pull"].values)]):
        yield (
            f"The error of the free flux of {', '.join(cut)} holds only inside the scanned range "
            "of sin2_theta12 and dm2_21, and would be larger beyond it."
        )


def warn_of_fit(fit: xr.Dataset, together: Estimate) -> None:
    """Log each reason to distrust a fit, such as ripples in χ², a poor p-value or a large pull."""
    joint = together.joint
    for name in not_followed(joint.terms, joint.scenario, Oscillation(*together.best[0])):
        log.warning("%s", warning_about(name, "of this fit"))
    if together.has_mass_degeneracy:
        log.warning(
            "χ² has narrow peaks and dips where ν₂ or ν₃ has the mass of new_physics.dm2_41. The "
            "errors are rough, and may leave out valleys far from the best fit. "
            "Call a Likelihood on a finer grid before you quote them."
        )
    elif (roughness := together.roughness()) > ROUGH_CHI2:
        log.warning(
            "χ² has numerical ripples of %.2g, which make these errors unreliable. Raise "
            "energy_points, compression.paths and fit.paths.",
            roughness,
        )
    for cautions in (_of_parameters, _of_goodness, _of_pulls, _of_fluxes):
        for text in cautions(fit):
            log.warning("%s", text)
