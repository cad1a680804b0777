"""The band at low energy, against first-order theory for a crust of even thickness."""

import numpy as np
from helpers import NORMAL

import solarnu
from solarnu.core.constants import EARTH_RADIUS_KM, POTENTIAL_PER_KM, WAVENUMBER_PER_KM
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import sites

MOHO_KM, CRUST_G_CM3, MANTLE_G_CM3 = 6341, 2.4, 3.3
PERIOD = {"period": {"step_s": 1200}}


def night_paths():
    """(weight, distance to the Moho). A chord that misses it has the weight 0."""
    every_sample = load([], PERIOD | {"compression": {"paths": 20_000}})
    paths = evaluate(sites.paths(every_sample, "JUNO"), 1)
    paths = paths.isel(path=paths["is_night"] & ~paths["is_check"])
    middle_km = EARTH_RADIUS_KM * np.cos(np.radians(paths["nadir_deg"].values))
    squared_km2 = middle_km**2 + MOHO_KM**2 - EARTH_RADIUS_KM**2
    return paths["weight"].values * (squared_km2 > 0), middle_km - np.sqrt(squared_km2.clip(0))


def first_order_pct(s12, s13, dm2_21, pee_day, energy_mev):
    """ν₂ gains (2e₁²e₂²/k)[V + Σ ΔV cos ks], and the sky averages all jumps but the first away."""
    (weight, moho_km), k = night_paths(), WAVENUMBER_PER_KM * dm2_21 / energy_mev
    density = CRUST_G_CM3 + (MANTLE_G_CM3 - CRUST_G_CM3) * np.cos(k[..., None] * moho_km) @ weight
    w1, w2 = (1 - s13) * (1 - s12), (1 - s13) * s12
    second_less_first = 2 * (pee_day - s13**2 - (1 - s13) ** 2 / 2) / (w2 - w1)
    gain = 2 * w1 * w2 / k * POTENTIAL_PER_KM * density / 2
    # ν₃ gains in the same way from the other two, but is too quick to feel any jump but the last.
    k31 = WAVENUMBER_PER_KM * (NORMAL.dm2_21 + NORMAL.dm2_32) / energy_mev
    third_gain = 2 * s13 * (1 - s13) / k31 * POTENTIAL_PER_KM * CRUST_G_CM3 / 2
    third_less_others = s13 - (pee_day - s13**2) / (1 - s13)
    return 100 * (second_less_first * gain + third_less_others * third_gain) / pee_day


def test_each_side_follows_the_ripples_of_the_crust(tmp_path):
    shells = [(0, 13), (3480, 10), (3480, 5.5), (MOHO_KM, MANTLE_G_CM3), (MOHO_KM, CRUST_G_CM3)]
    rows = "".join(f"{r},{rho}\n" for r, rho in [*shells, (EARTH_RADIUS_KM, CRUST_G_CM3)])
    (tmp_path / "earth.csv").write_text("radius_km,density_g_cm3\n" + rows)
    result = solarnu.predict(
        "JUNO",
        **PERIOD,
        backend="cpu",
        sources=["pp"],
        energy_points=12,
        sun={"solver": "adiabatic"},
        earth={"model": tmp_path / "earth.csv", "solver": "slab", "cross_checks": False},
        uncertainty={"samples": 256, "shapes": 10},
    ).squeeze()
    result = result.isel(energy=slice(2, None))  # lower still, the theory's own sum is too coarse
    energy_mev = result["energy_mev"].values
    drawn = [result[name].values[:, None] for name in NORMAL._fields[:3]]
    samples = first_order_pct(*drawn, result["sample_pee_day"].values, energy_mev)
    low, high = np.percentile(samples, [16, 84], axis=0)
    centre, minus, plus = (
        result[f"adn_osc_curve_pct_{end}"].values for end in ("centre", "minus", "plus")
    )
    error = np.array([centre - minus - low, centre + plus - high]) / ((high - low) / 2)
    assert abs(error).max() < 0.1
