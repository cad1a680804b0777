"""From simulated events to a contour
==================================

This example simulates the captures of ⁸B neutrinos in a made-up detector of liquid argon. It then
weights each event for other oscillation parameters, and finds which of them the sample excludes.
Your own simulation's events can take the place of ours, if each has a true energy and a time.
"""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import solarnu

argon = {
    "site": "SURF",
    "reaction": "argon-cc",
    "target": {"material": "argon", "mass_t": 40_000},
    "threshold_mev": 5,
    "resolution": {"stochastic": 0.2},
}
period = {"start": "2022-01-01", "stop": "2025-01-01"}
keys: dict[str, Any] = {"sun": {"solver": "adiabatic"}, "earth": {"model": "prem-rock"}}
events = solarnu.simulate("Argon", seed=1, detectors={"Argon": argon}, period=period, **keys)
print(f"The sample has {events.sizes['event']:,} events.")

# %%
# Only electron neutrinos are captured. So an event's weight is its survival probability at the new
# parameters, divided by that at the parameters with which it was drawn.

pee = solarnu.Reweighter(events.energy_mev, site="SURF", time=events.time, **keys)
pee_as_drawn = pee().values

# The events are counted in six bins of energy, by day and in five bins of the night.
energy_bin = np.digitize(events.observed_mev, [6, 7, 8, 9, 10])
cos_zenith = np.cos(np.radians(events.zenith_deg))
sky_bin = np.digitize(cos_zenith, [-0.8, -0.6, -0.4, -0.2, 0])
event_bin = 6 * energy_bin + sky_bin
counts = np.bincount(event_bin)


def delta_chi2(sin2_theta12: float, dm2_21: float) -> float:
    """Compare the weighted counts with the sample's own. The ⁸B flux has an error of 4 %."""
    weights = pee(sin2_theta12=sin2_theta12, dm2_21=dm2_21).values / pee_as_drawn
    excess = np.bincount(event_bin, weights) - counts
    covariance = np.diag(counts) + np.outer(0.04 * counts, 0.04 * counts)
    return float(excess @ np.linalg.solve(covariance, excess))


angles, splittings = np.linspace(0.25, 0.37, 25), np.linspace(4.5e-5, 12e-5, 31)
surface = [[delta_chi2(angle, splitting) for angle in angles] for splitting in splittings]

# %%
# The rate gives the mixing angle. The excess at night gives Δm²₂₁, since it falls as Δm²₂₁ rises.

plt.rcParams["font.size"] = 14
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 5), layout="constrained")
edges = np.linspace(-0.9, 0, 10)
night, _ = np.histogram(cos_zenith, edges)
for splitting, colour in [(5e-5, "tab:red"), (7.5e-5, "tab:blue"), (10e-5, "tab:green")]:
    probability = pee(dm2_21=splitting).values
    by_night = np.histogram(cos_zenith, edges, weights=probability)[0] / night
    excess_pct = 100 * (by_night / probability[cos_zenith > 0].mean() - 1)
    label = f"{1e5 * splitting:g}×10⁻⁵ eV²"
    left.stairs(excess_pct, edges, baseline=None, color=colour, linewidth=2, label=label)
left.set(xlabel="Cosine of the Sun's zenith angle", ylabel="Excess over the day (%)", ylim=(0, 11))
left.set_title("The mean survival probability")
left.legend(title="Δm²₂₁", frameon=False, ncols=2)

lines = right.contour(angles, 1e5 * splittings, surface, [2.30, 6.18, 11.83], colors="tab:blue")
right.clabel(lines, fmt=dict(zip(lines.levels, ["1σ", "2σ", "3σ"], strict=True)))
right.set(xlabel="sin²θ₁₂", ylabel="Δm²₂₁ (10⁻⁵ eV²)", title="The expected contours")
plt.show()
