"""A bound on a model of your own
==============================

Suppose that something on the way from the Sun evens out the shares of ν₁ and ν₂, at the rate Γ.
That is called relaxation. This example writes the model as a class of ten lines, and bounds Γ with
solar and reactor data.
"""

from dataclasses import dataclass

import matplotlib.pyplot as plt
import numpy as np

import solarnu

Array = np.typing.NDArray[np.float64]
HBAR_C_EV_KM = 1.97327e-10


@dataclass(frozen=True)
class Relaxation(solarnu.Physics):
    """The difference between the shares of ν₁ and ν₂ falls as exp(−ΓL)."""

    rate_ev: float = 0

    def in_flight(self, fractions: Array, energy_mev: Array, distance_km: Array) -> Array:
        first, second, third = fractions
        moved = (first - second) / 2 * (1 - np.exp(-self.rate_ev * distance_km / HBAR_C_EV_KM))
        return np.array([first - moved, second + moved, third])


# %%
# The field ``rate_ev`` is now a parameter like any other, so a fit can scan it.

experiments = ["SNO", "SK-I-IV", "Borexino", "chlorine", "gallium", "KamLAND"]
scan = {"rate_ev": {"start": 0, "stop": 1e-18, "points": 21}}
fit = solarnu.Likelihood(experiments, new_physics={"model": Relaxation}, fit={"scan": scan}).fit()

limits_ev = dict(zip(fit.limit_confidence_pct.values, fit.limit_upper.values, strict=True))
print(f"Γ is below {limits_ev[90]:.1e} eV at 90 %, and below {limits_ev[99]:.1e} eV at 99 %.")

# %%
# Above 5 MeV, nearly all neutrinos leave the Sun as ν₂. Relaxation turns some into ν₁, which has
# more of the electron flavour, so the survival probability rises. A larger θ₁₂ does the same, and
# the reactor's measurement of that angle separates the two.

plt.rcParams["font.size"] = 14
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.8), layout="constrained")
energy_mev = np.geomspace(0.2, 15, 100)
for rate_ev, label in [(0, "Standard Model"), (limits_ev[99], "Γ at its 99 % limit")]:
    pee = solarnu.survival(energy_mev, new_physics={"model": Relaxation, "rate_ev": rate_ev})
    left.semilogx(energy_mev, pee, lw=2.5, label=label)
left.set(xlabel="Neutrino energy (MeV)", ylabel="$P_{ee}$ of ⁸B by day", xlim=(0.2, 15))
left.legend(frameon=False, loc="lower left")
right.plot(1e19 * fit.rate_ev, fit.scan_delta_chi2, "o-", lw=2.5)
right.axvspan(0, 1e19 * limits_ev[90], color="0.9", label="Allowed at 90 %")
right.set(xlabel="Γ ($10^{-19}$ eV)", ylabel="Δχ²", xlim=(0, 10), ylim=(0, 40))
right.legend(frameon=False, loc="upper center")
plt.show()
