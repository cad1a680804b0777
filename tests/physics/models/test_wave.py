"""A Sun with a wave, against the reference table and against a plain solver on the same rays."""

import numpy as np
import pytest
from helpers import NORMAL, exact_product, read_csv
from new_physics_cases import CASES, TABLES
from scipy.special import lpmv

import solarnu
from solarnu.core.constants import SUN_RADIUS_KM
from solarnu.kernels import backend
from solarnu.physics.models.wave import Wave
from solarnu.physics.oscillation import modes
from solarnu.physics.scenario import STANDARD_MODEL
from solarnu.physics.sun.adiabatic import adiabatic_shares, electron_content
from solarnu.physics.sun.general import GeneralSun
from solarnu.physics.sun.link import GeneralSunLink
from solarnu.physics.sun.rays import potentials
from solarnu.physics.sun.wave.grid import interpolated
from solarnu.physics.sun.wave.rays import WaveRays
from solarnu.physics.sun.wave.shape import Profile, Ripple, Sine, heights
from solarnu.physics.sun.wave.solver import WavySun, in_quadrature, over_period
from solarnu.pipeline.config.load import load
from solarnu.pipeline.uncertainty.sampling import draw_samples
from solarnu.readers.sun.models import solar_model
from solarnu.readers.sun.wave_table import ripple_of

MODEL = solar_model("8B", neutrons=True)
TWO_FLAVOURS = {"normal": {"sin2_theta12": 0.307, "sin2_theta13": 0, "dm2_21": 7.5e-5}}
SETS = np.array([NORMAL])


def wavy(
    *wave, target=7.5e-4, fewest_rings=128, link=STANDARD_MODEL.chain.sun, profile=None, **more
):
    return WavySun.of(
        MODEL,
        ripple_of(Wave(*wave), profile),
        link,
        height=1,
        target=target,
        fewest_rings=fewest_rings,
        **more,
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", ["builtin", pytest.param("BS05-OP", marks=pytest.mark.slow)])
@pytest.mark.parametrize("amplitude", ["0", "0.02", pytest.param("0.03", marks=pytest.mark.slow)])
def test_the_reference_table(model, amplitude, request):
    if model != "builtin":
        request.getfixturevalue("published")
    rows = [row for row in read_csv(TABLES / "A_wave.csv") if row["amplitude"] == amplitude]
    wave = {key: rows[0][key] for key in ("amplitude", "wavelength_km", "degree", "order")}
    energy_mev, expected = ([float(row[key]) for row in rows] for key in ("energy_mev", "pee"))
    found = solarnu.survival(
        energy_mev, sun={"model": model, "wave": wave}, oscillation=TWO_FLAVOURS
    )
    print(model, wave, found.values - expected, found.attrs["sun_error"])
    assert found.values == pytest.approx(expected, abs=5e-4)
    assert 0 < found.attrs["sun_error"] < 4e-4


@pytest.mark.parametrize(("degree", "order"), [(0, 0), (1, 1), (3, 0), (5, 3), (40, 17)])
def test_the_shape_is_the_manuals(degree, order):
    x_km, y_km, z_km = np.linspace(-2e5, 6e5, 1000), 3e4, -2e4
    radius_km = np.sqrt(x_km**2 + y_km**2 + z_km**2)
    peak = abs(lpmv(order, degree, np.cos(np.linspace(0, np.pi, 200_001)))).max()
    legendre = (-1) ** order * lpmv(order, degree, z_km / radius_km) / peak
    expected = 0.1 * np.sin(2 * np.pi * radius_km / 777) * legendre
    expected *= np.cos(order * np.arctan2(y_km, x_km))
    ripple = Ripple(Wave(0.1, 777, degree, order), Sine(777))
    assert ripple.at(x_km, y_km, z_km) == pytest.approx(expected, abs=1e-6)


def test_one_ray_against_exponentials_of_5_km():
    """With three flavours, from one place of birth behind the centre."""
    sun, mode = wavy(0.05, 280, 3, 2), modes([NORMAL], np.array([11.0]))
    (ring,) = sun.rays.rings(16, np.array([3]))
    cells = sun.rays.pieces(ring, -0.7, fineness=4)
    cells[:, 3] = np.arange(len(cells)) == len(cells) - 1
    impact_km, surface_km, length_km = SUN_RADIUS_KM * ring[:3]
    steps = int(length_km / 5)
    x_km = surface_km - length_km + (np.arange(steps) + 0.5) * length_km / steps
    y_km, z_km = impact_km * np.sin(ring[4]), impact_km * np.cos(ring[4])
    radius_rsun = np.hypot(x_km, impact_km) / SUN_RADIUS_KM
    smooth = np.interp(radius_rsun, MODEL["radius_rsun"], potentials(MODEL)[0])

    def shares(potential):
        return abs(exact_product(mode[:, 0], potential, length_km / steps) @ mode[2:, 0]) ** 2

    expected = shares(smooth * (1 - 0.7 * sun.rays.ripple.at(x_km, y_km, z_km)))
    assert abs(expected - shares(smooth)).max() > 0.02
    assert sun.propagated([cells], mode)[:3, 0] == pytest.approx(expected, abs=2e-4)


def table_of(function, rows=200_001):
    radius_km = np.linspace(0, SUN_RADIUS_KM, rows)
    return Profile(radius_km, function(radius_km))


@pytest.mark.parametrize(
    ("shape", "place_km", "length_km"),
    [
        (Sine(37), 5e5, 37),
        (table_of(lambda r: np.sin(r / 20) * (abs(r - 4e5) < 500) / 50), 4e5, 2 * np.pi * 20),
        (Profile(np.array([0, 1e5, 1e5, 7e5]), np.array([0, 0, 1.0, 1.0])), 1e5 + 5e-4, 1),
        (table_of(lambda r: np.tanh((r - 1e5) / 15)), 1e5, 100),
    ],
    ids=["a sine in the envelope", "a short and weak train", "a jump", "a steep edge"],
)
def test_the_mesh_steps_over_nothing(shape, place_km, length_km):
    rays = WaveRays(MODEL, Ripple(Wave(1e-3, None, 0, 0), shape))
    for ring in rays.rings(8, np.arange(1, 6)):
        radius_km = np.hypot(rays.edges_km(ring, 1), SUN_RADIUS_KM * ring[0])
        if radius_km.min() < place_km - length_km:
            at = np.flatnonzero((radius_km[:-1] > place_km) & (radius_km[1:] <= place_km))[0]
            assert radius_km[at] - radius_km[at + 1] < length_km / 3.9


def test_a_long_wave_acts_through_the_density_at_birth():
    energy_mev, sun = np.linspace(2, 14, 16), wavy(0.05, 2e5, 0, 0)
    factor = 1 + 0.05 * np.sin(2 * np.pi * SUN_RADIUS_KM * MODEL["radius_rsun"] / 2e5)
    denser = MODEL.assign(electrons_mol_cm3=MODEL["electrons_mol_cm3"] * factor)
    case = CASES["standard"]._replace(best=NORMAL)
    expected = GeneralSun(denser, case.hamiltonian, 0, 0).adiabatic(case.modes(energy_mev))
    assert abs(expected - adiabatic_shares(MODEL, modes([NORMAL], energy_mev))).max() > 5e-3
    with backend.use("cpu", 2):
        (shares, _), error_terms = sun.at(SETS, energy_mev)
    assert (abs(shares[:, 0] - expected) < in_quadrature(error_terms)[:, 0] + 2e-5).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "wave", [(0.2, 3e4, 3, 0), (0.3, 1e5, 25, 0), (0.2, 2e4, 6, 0), (0.01, 1e5, 2, 2)]
)
def test_so_does_one_with_a_degree_whose_first_order_cancels(wave):
    """Against a sum over the source's volume."""
    mode, sun = modes([NORMAL], np.array([5.0])), wavy(*wave)
    radius_rsun, made = (
        MODEL[name].values[1:2048:4] for name in ("radius_rsun", "production_per_rsun")
    )
    cosines, weights = np.polynomial.legendre.leggauss(64)
    amplitude, wavelength_km, degree, order = wave
    legendre = (
        lpmv(order, degree, cosines) / abs(lpmv(order, degree, np.linspace(-1, 1, 2001))).max()
    )
    angular = np.outer(legendre, np.cos(order * np.linspace(0, 2 * np.pi, 16, endpoint=False)))
    radial = amplitude * np.sin(2 * np.pi * SUN_RADIUS_KM * radius_rsun / wavelength_km)
    potential = potentials(MODEL)[0, 1:2048:4, None, None] * (
        1 + np.multiply.outer(radial, angular)
    )
    second = electron_content(mode[:, :, None], potential.ravel())[1].reshape(potential.shape)
    expected = made @ second.mean(axis=2) @ weights / (2 * made.sum())
    (shares, _), error_terms = sun.at(SETS, np.array([5.0]))
    assert abs(shares[1].item() - expected) < min(in_quadrature(error_terms)[1].item(), 1.5e-4)


def test_the_general_solver_agrees_with_cf4():
    case, energy_mev = CASES["standard"], np.array([9.5, 12])
    standard, general = (
        wavy(0.02, 300, 2, 2),
        wavy(0.02, 300, 2, 2, link=GeneralSunLink(case.hamiltonian)),
    )
    rings = standard.rays.rings(8, np.arange(1, 4))
    rings[:, 3] = 1 / 3
    expected = standard.summed(rings, modes([case.best], energy_mev), 2)[:3]
    assert general.summed(rings, case.modes(energy_mev), 1) == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize(
    "wave",
    [
        # A radial wave is the easier case, and the reference table checks it in CI.
        pytest.param((0.01, 330, 0, 0), marks=pytest.mark.exhaustive),
        pytest.param((0.01, 250, 4, 1), marks=pytest.mark.slow),
    ],
)
def test_the_error_covers_what_a_finer_run_finds(wave):
    energy_mev = np.linspace(5, 16, 16)
    with backend.use("cpu", 2):
        (found, _), error_terms = wavy(*wave).at(SETS, energy_mev)
        sun = wavy(*wave)
        rings = sun.rays.rings(1531, np.arange(1531))  # a prime, so that none is the same
        exact = sun.summed(rings, modes([NORMAL], energy_mev), 2)[1] / rings[:, 3].sum()
    error, stated = abs(found[1, 0] - exact), in_quadrature(error_terms)[1, 0]
    print(f"error up to {error.max():.1e}, and up to {(error / stated).max():.2f} of the stated")
    assert stated.max() < 8e-4
    assert (error < stated + 3e-5).all()


@pytest.mark.parametrize("phases", [4, 8, 12, 16, 32])
@pytest.mark.parametrize("strength", [0.1, 1, 10, 30, 1000])
def test_so_it_does_for_too_few_phases(phases, strength):
    """By Landau and Zener's formula."""

    def chance(height):
        return 1 - np.exp(-strength * height**2)

    shares = [np.full((1, 1), chance(height)) for height in heights(phases)]
    mean, error_terms = over_period(shares, [np.zeros((9, 1, 1))] * len(shares), phases)
    exact = chance(np.cos(np.linspace(0, np.pi, 1000, endpoint=False))).mean()
    assert abs(mean.item() - exact) <= in_quadrature(error_terms).item() + 1e-12
    if phases >= 8 and strength < 1:
        assert in_quadrature(error_terms).item() < 1e-4


@pytest.mark.parametrize(("source", "width_per_km"), [("8B", 2e-3), ("8B", 5e-5), ("7Be", 2e-3)])
def test_the_grid_of_the_samples(source, width_per_km):
    """On the smooth Sun with a made-up resonance, which sets in as a real one does."""
    model, priors = solar_model(source), load().oscillation.priors()
    energy_mev = np.linspace(0.1, 16, 128) if source == "8B" else np.array([0.3843, 0.8618])

    def shares_at(node, energy_mev):
        columns = modes([node], energy_mev)
        least_gap = 2 * columns[0] * np.sqrt(node.sin2_theta12 * (1 - node.sin2_theta12))
        moved = 0.1 * (1 + np.tanh((0.02 - least_gap) / width_per_km))
        return adiabatic_shares(model, columns) + np.outer([1, -1, 0], moved)

    drawn = draw_samples(priors, 64, 1, 1)
    sets = np.array([NORMAL, *zip(*(drawn[name].values for name in NORMAL._fields), strict=True)])
    expected = np.stack([shares_at(NORMAL._make(each), energy_mev) for each in sets], axis=1)
    found = interpolated(shares_at, sets, source, energy_mev, priors)
    assert found == pytest.approx(expected, abs=6e-4 if width_per_km > 1e-3 else 3e-3)
    assert np.ptp(expected[2], axis=0).min() > 2e-3  # so θ₁₃ counts too


@pytest.mark.parametrize("rays", [5, 16, 37])
def test_a_few_energies_put_the_rays_in_the_lanes_and_get_the_same(rays, monkeypatch):
    sun, columns = wavy(0.02, 2000, 2, 1), modes([NORMAL], np.linspace(5, 14, 16))
    rings = sun.rays.rings(rays + 1, np.arange(1, rays + 1))[:rays]
    pieces = [sun.rays.pieces(ring, 1, fineness=1) for ring in rings]
    expected = sun.propagated(pieces, columns)[:, [3, 12]]
    monkeypatch.setattr("solarnu.kernels.cpu.sun.cf4", None)
    assert sun.propagated(pieces, columns[:, [3, 12]]) == pytest.approx(expected, abs=1e-9)
