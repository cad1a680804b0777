"""The rate equation of a noisy Sun, against the reference tables and Suns with real cells."""

import numba
import numpy as np
import pytest
from helpers import NORMAL, read_csv
from new_physics_cases import CASES, TABLES, flavour_hamiltonian, table
from scipy.linalg import expm

import solarnu
from solarnu.core.constants import SUN_RADIUS_KM
from solarnu.kernels import general, sun
from solarnu.kernels.arguments import Chords, Crossings
from solarnu.physics.accuracy import Accuracy
from solarnu.physics.models.noise import Noise
from solarnu.physics.oscillation import modes
from solarnu.physics.scenario import Scenario
from solarnu.physics.sun.general import GeneralSun
from solarnu.physics.sun.rays import potentials
from solarnu.physics.sun.rings import as_rings
from solarnu.readers.sun.models import solar_model

MODEL = solar_model("8B", neutrons=True)
RADIUS_RSUN = MODEL["radius_rsun"].values
TWO_FLAVOURS = {"sin2_theta12": 0.307, "sin2_theta13": 0, "dm2_21": 7.5e-5}


def pee(model, parameters, energy_mev, noise):
    link = Scenario(effects=(noise,)).chain.sun
    leaving = link.leaving(
        model, np.array([parameters]), energy_mev, Accuracy.CURVES, solver="adiabatic"
    )
    shares = leaving.shares[:, 0]
    return (shares * modes([parameters], energy_mev)[2:] ** 2).sum(axis=0)


def radial(model, start_rsun, steps=400):
    """One ray outwards, with every birth in a first shell of no length."""
    step_rsun = (1 - start_rsun) / steps
    radius_rsun = np.append(start_rsun, start_rsun + step_rsun * (np.arange(steps) + 0.5))
    at = np.column_stack([np.interp(radius_rsun, RADIUS_RSUN, v) for v in potentials(model)])
    pieces = np.array([[0, 1.0]] + [[step_rsun * SUN_RADIUS_KM, 0]] * steps)
    return Crossings(at, np.arange(len(at)), Chords.from_counts(np.array([len(at)]), pieces))


def leaving(ray, modes, noise):
    _, (born,) = general.eigensystem(ray.potentials[:1], modes)
    return modes.by_mass(born + general.noise_change(ray, modes, noise.rms, noise.cell_km))[:, 0]


def test_the_reference_rays(published):
    model = solar_model("8B", published / "bs2005opflux.dat", published / "bs05op.dat")
    ((case, rows),) = table("A_noise.csv").values()
    for at, energy_mev in enumerate(rows["energy_mev"]):
        noise = Noise(rows["rms"][at], rows["cell_km"][at])
        found = leaving(radial(model, rows["start_rsun"][at]), case.modes(energy_mev), noise)
        assert found == pytest.approx([rows[f"w{i}"][at] for i in "123"], abs=5e-5)


@pytest.mark.parametrize("model", ["builtin", "BS05-OP"])
def test_the_reference_boron(model, request):
    if model != "builtin":
        request.getfixturevalue("published")
    for row in read_csv(TABLES / "A_noise_8B.csv"):
        sun = {"model": model, "noise": {"rms": row["rms"], "cell_km": row["cell_km"]}}
        found = solarnu.survival(
            float(row["energy_mev"]), sun=sun, oscillation={"normal": TWO_FLAVOURS}
        )
        assert found == pytest.approx(float(row["pee"]), abs=5e-4)


@pytest.mark.parametrize("name", CASES)
def test_new_physics_against_numpy(name):
    """With the matrix elements of matter itself, which the kernel never forms."""
    case, noise, ray = CASES[name], Noise(0.03, 40), radial(MODEL, 0.05, steps=200)
    hamiltonians = flavour_hamiltonian(case, 8.0, *ray.potentials.T)
    matter = hamiltonians - flavour_hamiltonian(case, 8.0, 0, 0)
    levels, vectors = np.linalg.eigh(hamiltonians)
    sinc = np.sinc((levels[:, None] - levels[..., None]) * noise.cell_km / (2 * np.pi))
    rates = abs(vectors.conj().mT @ matter @ vectors) ** 2 * noise.rms**2 * noise.cell_km * sinc**2
    rates -= rates.sum(axis=1)[:, None] * np.eye(case.hamiltonian.states)
    shares = abs(vectors[0, 0]) ** 2
    for step in expm(rates * ray.chords.pieces[:, 0, None, None]):
        shares = step @ shares
    expected = case.modes(8.0).by_mass(shares[:, None])[:, 0]
    assert abs(expected - leaving(ray, case.modes(8.0), Noise(1e-9, 40))).max() > 2e-3
    assert leaving(ray, case.modes(8.0), noise) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("source", "noise"),
    [
        pytest.param("8B", Noise(0.03, 60), marks=pytest.mark.slow),
        # In CI, the exact mean over all Suns checks this noise, and far more precisely.
        pytest.param("13N", Noise(0.05, 400), marks=pytest.mark.exhaustive),
    ],
)
def test_the_mean_of_random_suns_by_cf4(source, noise):
    model, energy_mev, rng = solar_model(source), np.linspace(2, 17, 16), np.random.default_rng(1)
    (potential, per_volume), rings = as_rings(model, 32)
    per_cell = round(noise.cell_km / 30)
    step_km, gauss = noise.cell_km / per_cell, 0.5 + np.array([-1, 1]) / 12**0.5
    columns, found = modes([NORMAL], energy_mev), []
    for impact_rsun, surface_rsun, length_rsun, _ in rng.choice(rings, 1500, p=rings[:, 3]):
        steps = np.arange(int(length_rsun * SUN_RADIUS_KM / step_km))
        along_rsun = surface_rsun - (steps[:, None] + [*gauss, 1]) * step_km / SUN_RADIUS_KM
        radius_rsun = np.hypot(impact_rsun, along_rsun)
        factor = 1 + noise.rms * rng.normal(size=len(steps))[steps // per_cell, None]
        at_nodes = factor * np.interp(radius_rsun[:, :2], RADIUS_RSUN, potential)
        made = np.interp(radius_rsun[:, 2], RADIUS_RSUN, per_volume)
        cells = np.column_stack([np.full(len(steps), step_km), at_nodes, made / made.sum()])
        shares = sun.source_sum(Chords.from_counts(np.array([len(cells)]), cells), columns, 3)
        found.append((shares[:3] * columns[2:] ** 2).sum(axis=0))
    error = np.std(found, axis=0) / len(found) ** 0.5
    ours, quiet = (pee(model, NORMAL, energy_mev, each) for each in (noise, Noise()))
    pulls = (np.mean(found, axis=0) - ours) / error
    print(f"largest error {error.max():.4f}, largest pull {abs(pulls).max():.1f}")
    assert abs(pulls).max() < 3.5
    assert ((ours - quiet) / error).max() > 15


@numba.njit
def exact_polarisation(potential, made, step_km, per_cell, k21, sin2, swings, weights):
    """Two flavours, inwards from ν₂. Cells are independent, so each is averaged over on its own."""
    cos, sin = 1 - 2 * sin2, 2 * np.sqrt(sin2 * (1 - sin2))
    mean, total = np.array([sin, 0, -cos]), 0.0
    for first in range(0, len(potential), per_cell):
        before, mean = mean, np.zeros(3)
        for node in range(len(swings)):
            x, y, z = before
            for step in range(first, first + per_cell):
                hx, hz = k21 * sin, potential[step] * (1 + swings[node]) - k21 * cos
                gap = np.hypot(hx, hz)
                nx, nz, c, s = hx / gap, hz / gap, np.cos(gap * step_km), np.sin(gap * step_km)
                along = (x * nx + z * nz) * (1 - c)
                x, y, z = (
                    x * c - nz * y * s + nx * along,
                    y * c + (nz * x - nx * z) * s,
                    z * c + nx * y * s + nz * along,
                )
                total += weights[node] * made[step] * z
            mean += weights[node] * np.array([x, y, z])
    return total / made.sum()


def exact_pee(parameters, energy_mev, noise):
    """To all orders in the rms."""
    (potential, per_volume), rings = as_rings(MODEL, 8)
    spacing = min(1, 60 / (noise.rms * noise.cell_km))
    g = spacing * np.arange(-int(4.5 / spacing), int(4.5 / spacing) + 1)
    averaging = noise.rms * g, np.exp(-(g**2) / 2) / np.exp(-(g**2) / 2).sum()
    per_cell = int(np.ceil(noise.cell_km / 20))
    step_km, polarisation = noise.cell_km / per_cell, np.zeros(len(energy_mev))
    for impact_rsun, surface_rsun, length_rsun, share in rings:
        steps = np.arange(per_cell * int(length_rsun * SUN_RADIUS_KM / noise.cell_km))
        radius_rsun = np.hypot(impact_rsun, surface_rsun - (steps + 0.5) * step_km / SUN_RADIUS_KM)
        on_ray = [np.interp(radius_rsun, RADIUS_RSUN, each) for each in (potential, per_volume)]
        for at, k21 in enumerate(modes([parameters], energy_mev)[0]):
            mixing = k21, parameters.sin2_theta12
            polarisation[at] += share * exact_polarisation(
                *on_ray, step_km, per_cell, *mixing, *averaging
            )
    return 0.5 - 0.5 * polarisation * (1 - 2 * parameters.sin2_theta12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noise", "at_one_energy", "on_average"),
    [
        (Noise(0.05, 100), 3e-4, 2e-4),
        (Noise(0.2, 100), 0.004, 2e-4),
        (Noise(0.05, 160), 0.004, 0.002),
        (Noise(0.05, 400), 0.004, 0.002),
        (Noise(0.1, 160), 0.021, 0.004),
        (Noise(0.1, 400), 0.021, 0.004),
        (Noise(0.1, 2000), 0.003, 0.002),
    ],
)
def test_its_errors_at_its_limits_are_as_the_manual_says(noise, at_one_energy, on_average):
    parameters, energy_mev = NORMAL._replace(**TWO_FLAVOURS), np.arange(2, 15.1, 0.5)
    error = pee(MODEL, parameters, energy_mev, noise) - exact_pee(parameters, energy_mev, noise)
    print(noise, f"{abs(error).max():.4f}, and {error[energy_mev > 5].mean():.4f} above 5 MeV")
    assert abs(error).max() < at_one_energy
    assert abs(error[energy_mev > 5].mean()) < on_average


def test_a_narrow_resonance_is_refused_where_the_equation_fails(monkeypatch):
    narrow, noise = NORMAL._replace(sin2_theta12=0.02, sin2_theta13=0), Noise(0.1, 200)
    with pytest.raises(solarnu.InputError, match=r"sun\.noise: .* at this mixing.*Lower the rms"):
        pee(MODEL, narrow, np.array([3.0]), noise)
    monkeypatch.setattr("solarnu.physics.sun.noisy.MOST_AT_ONE_ENERGY", 1)
    unchecked = pee(MODEL, narrow, np.array([3.0]), noise)
    assert abs(unchecked - exact_pee(narrow, np.array([3.0]), noise)) > 0.05


def test_so_is_a_sun_whose_levels_jump():
    jumping = {"dm2_41": 1.6e-5, "sin2_theta14": 3e-4}
    with pytest.raises(solarnu.InputError, match=r"sun\.noise: .* adiabatic"):
        solarnu.survival(5, new_physics=jumping, sun={"noise": {"rms": 0.01, "cell_km": 100}})


@pytest.mark.parametrize("source", ["pp", "hep", "13N"])
@pytest.mark.parametrize("noise", [Noise(0.1, 2), Noise(0.05, 500)])
def test_its_shells_and_rings_are_enough(source, noise, monkeypatch):
    model, case = solar_model(source), CASES["standard"]
    given = np.array([case.best]), np.geomspace(0.1, 30, 16), "adiabatic", noise
    usual = GeneralSun(model, case.hamiltonian, 0, 0).of_sets(*given).shares
    for name, finer in {"RINGS": 64, "PER_E_FOLD": 24, "FEWEST_EVEN": 200}.items():
        monkeypatch.setattr(f"solarnu.physics.sun.noisy.{name}", finer)
    assert usual == pytest.approx(
        GeneralSun(model, case.hamiltonian, 0, 0).of_sets(*given).shares, abs=7e-4
    )
