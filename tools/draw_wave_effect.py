"""Draw docs/wave.png: a wave's effect on ⁸B's flux, against its length. It takes 20 minutes."""

from pathlib import Path

import numpy as np

from solarnu.core.constants import Array
from solarnu.kernels import backend
from solarnu.physics.flux.matching import grid_shares
from solarnu.physics.models.wave import Wave
from solarnu.physics.oscillation import modes
from solarnu.physics.sun.link import StandardSunLink
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.physics.sun.wave.solver import WavySun
from solarnu.pipeline.config.load import load
from solarnu.pipeline.figures.style import BLUE, GREY, ORANGE, new_figure, save, styled
from solarnu.readers.sun.models import solar_model
from solarnu.readers.sun.spectra import spectrum
from solarnu.readers.sun.wave_table import ripple_of

AMPLITUDE, RINGS, RESONANT_KM = 0.01, 256, 500
LENGTHS_KM = np.array(
    [50, 75, 100, 130, 170, 220, 280, 350, 430, 520, 700, 1500, 5e3, 1.5e4, 3e4, 6e4, 1e5, 2e5, 4e5]
)
#: By its degree and order.
STYLES = {(0, 0): (BLUE, "o-"), (1, 1): (ORANGE, "s--")}
FLOOR_PCT = 1e-5
ENERGY_MEV = energy_grid_mev("8B", 128)
MODEL, MODES = solar_model("8B"), modes([load().oscillation.best()], ENERGY_MEV)
WEIGHTS = grid_shares(spectrum("8B", 1, 0), ENERGY_MEV)[0]


def change_pct(wave: Wave) -> float:
    """By day, at the crest. The same rays with no wave cancel the error of the rings."""
    assert wave.wavelength_km
    fineness = 1 if wave.wavelength_km < RESONANT_KM else 4  # so small an effect needs a finer mesh

    def flux(height: float) -> Array:
        sun = WavySun.of(
            MODEL, ripple_of(wave), StandardSunLink(), height=height, target=0, fewest_rings=RINGS
        )
        shares = sun.summed(sun.rays.rings(RINGS, np.arange(RINGS)), MODES, fineness)[:3]
        return (shares * MODES[2:] ** 2).sum(axis=0) @ WEIGHTS

    return float(100 * (flux(1) / flux(0) - 1))


def main() -> None:
    with styled(), backend.use("cpu", backend.available_cores()):
        figure, axes = new_figure(f"⁸B's flux at the crest of a wave of {100 * AMPLITUDE:g} %")
        for (degree, order), (colour, form) in STYLES.items():
            found = [change_pct(Wave(AMPLITUDE, each, degree, order)) for each in LENGTHS_KM]
            print(degree, order, dict(zip(LENGTHS_KM.tolist(), found, strict=True)), flush=True)
            label = f"Degree {degree}, order {order}"
            axes.loglog(LENGTHS_KM, np.abs(found), form, color=colour, ms=4, label=label)
        for text, ends_km in (("Resonance", (50, RESONANT_KM)), ("Gravity modes", (1e4, 4e5))):
            axes.axvspan(*ends_km, color=GREY, alpha=0.08, lw=0)
            where = {"transform": axes.get_xaxis_transform(), "ha": "center", "color": GREY}
            axes.text(np.sqrt(np.prod(ends_km)), 0.94, text, **where)
        axes.set(xlabel="Wavelength (km)", ylabel="Size of the change in the flux by day (%)")
        axes.set_ylim(FLOOR_PCT, 30)
        axes.legend(loc="lower left")
    save(figure, Path(__file__).parents[1] / "docs/wave.png")


if __name__ == "__main__":
    main()
