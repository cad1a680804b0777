"""This module catches settings in keV, as nuclear recoils are quoted, where the keys are in MeV."""

from collections.abc import Iterator, Mapping

import numpy as np

from solarnu.physics.detector.reaction import Spectral, reaction_named
from solarnu.physics.detector.recoils import recoil_of
from solarnu.physics.detector.response import FARTHEST_SIGMAS, Resolution

KEV_PER_MEV = 1000


def slips_of_unit(
    reaction: str, threshold_mev: float, max_mev: float | None, resolution: Mapping[str, float]
) -> Iterator[tuple[tuple[str, ...], str]]:
    """Yield the keys and the problem of each setting that is too large for a nucleus's recoils."""
    physics, smearing = reaction_named(reaction), Resolution(**resolution)
    assert isinstance(physics, Spectral)
    top_mev = physics.largest_solar_mev
    reach_mev = top_mev + FARTHEST_SIGMAS * float(smearing.sigma_mev(np.array(top_mev)))
    # Each value, its limit, and the power of energy in its unit. As with `linear`, no term of σ
    # may pass half of the largest recoil.
    limits: dict[tuple[str, ...], tuple[float, float, float]] = {
        ("resolution", "constant_mev"): (smearing.constant_mev, top_mev / 2, 1),
        ("resolution", "stochastic"): (smearing.stochastic, top_mev**0.5 / 2, 0.5),
        ("threshold_mev",): (threshold_mev, reach_mev, 1),
        ("max_mev",): (max_mev or 0, recoil_of(reaction).highest_mev, 1),
    }
    for keys, (value, most, power) in limits.items():
        if value > most:
            meant = np.format_float_positional(value / KEV_PER_MEV**power, 3, fractional=False)
            problem = (
                f"{value:g} is over the limit of {most:.2g}, as solar neutrinos give this nucleus "
                f"at most {KEV_PER_MEV * top_mev:.3g} keV. The key is for energies in MeV: if "
                f"yours are in keV, give {meant}"
            )
            yield keys, problem
