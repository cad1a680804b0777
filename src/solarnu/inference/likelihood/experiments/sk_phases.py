"""Describes the four phases of Super-Kamiokande, and predicts the recoil spectrum of each.

Each prediction is Super-K's simulated rate times our oscillated over unoscillated rate, so that the
efficiency cancels. The resolutions and the errors are second-hand, from Newtrinos.jl.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solarnu.core.constants import ELECTRON_MASS_MEV, Array
from solarnu.inference.likelihood.context import ExperimentContext
from solarnu.inference.likelihood.experiments.sk_iv import SuperKResolution
from solarnu.inference.likelihood.term import SHAPE
from solarnu.physics.detector.folding import (
    BEST_SHAPE,
    DOWN_3SIGMA,
    UP_3SIGMA,
    ResponseMatrix,
    Target,
)
from solarnu.readers.super_k import PhaseTable

SOURCES = ("8B", "hep")
SIMULATED_HEP_CM2_S = 7.88e3


class Phase(NamedTuple):
    """Describes one phase. Its three errors are fractions, and are common to all its bins."""

    file: str
    resolution: SuperKResolution
    scale_error: float
    resolution_error: float
    normalisation_error: float
    #: The ⁸B flux for which the table gives Super-K's simulated rates.
    simulated_8b_cm2_s: float = 5.79e6
    #: Whether the table's bins are of the electron's total energy, and not its kinetic energy.
    is_in_total_energy: bool = True

    def edges_mev(self, table: PhaseTable) -> Array:
        """Return the edges of the table's bins in kinetic energy."""
        return table.edges_mev - (ELECTRON_MASS_MEV if self.is_in_total_energy else 0)

    def target(self, table: PhaseTable) -> Target:
        """Return one electron, seen with this phase's resolution in the table's bins."""
        return Target("electron", 1, self.edges_mev(table), self.resolution)

    def responses(self, context: ExperimentContext, table: PhaseTable) -> dict[str, ResponseMatrix]:
        """Return each source's response matrix, which gives rates in the units of the table."""
        fluxes_cm2_s = {"8B": self.simulated_8b_cm2_s, "hep": SIMULATED_HEP_CM2_S}
        responses = {}
        for source in SOURCES:
            response = context.response(self.target(table), source)
            simulated = table.simulated[source] * context.flux_cm2_s(source) / fluxes_cm2_s[source]
            scale = simulated / response(context.unoscillated(source))
            responses[source] = ResponseMatrix(response.floor * scale, response.gain * scale)
        return responses

    def shifts(self, context: ExperimentContext, table: PhaseTable, name: str) -> dict[str, Array]:
        """Return the relative change of each bin for one σ of each error that the bins share.

        The phase's own nuisance parameters start with `name`. Super-K's scale is of the total
        energy. The errors are so small that each shift is taken as linear in its η, which keeps χ²
        quadratic in the nuisance parameters.
        """

        def ln_rates(target: Target, shape: int = BEST_SHAPE) -> Array:
            return np.log(context.response(target, "8B", shape)(context.unoscillated("8B")))

        target = self.target(table)
        total_mev = self.edges_mev(table) + ELECTRON_MASS_MEV
        stretched = replace(
            target, edges_mev=total_mev / (1 + self.scale_error) - ELECTRON_MASS_MEV
        )
        blurred = replace(
            target, smearing=self.resolution._replace(scale=1 + self.resolution_error)
        )
        nominal = ln_rates(target)
        return {
            f"{name}: normalisation": np.full(len(nominal), self.normalisation_error),
            f"{name}: energy_scale": ln_rates(stretched) - nominal,
            f"{name}: resolution": ln_rates(blurred) - nominal,
            SHAPE: (ln_rates(target, UP_3SIGMA) - ln_rates(target, DOWN_3SIGMA)) / 6,
        }


PHASES = {
    "SK-I": Phase(
        "sk1_solar_spectrum.csv",
        SuperKResolution(constant_mev=0.2468, stochastic=0.1492, linear=0.0690),
        scale_error=0.0064,
        resolution_error=0.025,
        normalisation_error=0.028,
    ),
    "SK-II": Phase(
        "sk2_solar_spectrum.csv",
        SuperKResolution(constant_mev=0.0536, stochastic=0.5200, linear=0.0458),
        scale_error=0.014,
        resolution_error=0.025,
        normalisation_error=0.048,
    ),
    "SK-III": Phase(
        "sk3_solar_spectrum.csv",
        SuperKResolution(constant_mev=-0.123, stochastic=0.376, linear=0.0349),
        scale_error=0.0053,
        resolution_error=0.025,
        normalisation_error=0.016,
    ),
    "SK-IV": Phase(
        "sk4_solar_spectrum.csv",
        SuperKResolution(),
        scale_error=0.0048,
        resolution_error=0.03,
        normalisation_error=0.011,
        simulated_8b_cm2_s=5.25e6,
        is_in_total_energy=False,
    ),
}
