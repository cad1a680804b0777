"""Rates from the flavour density matrix."""

import numpy as np
import pytest
from densities import cm2_per_mev, density, reference_rows

from solarnu.core.constants import ELECTRON_MASS_MEV, FERMI_PER_MEV2, FINE_STRUCTURE, HBAR_C_MEV_CM
from solarnu.kernels.modes import packed
from solarnu.physics.detector import scattering
from solarnu.physics.detector.folding import Target
from solarnu.physics.detector.moments import MOMENTS, moment_weights, moments
from solarnu.physics.detector.response import Resolution
from solarnu.physics.models.nsi import ENTRIES
from solarnu.physics.models.sterile import Sterile
from solarnu.physics.scenario import Scenario
from solarnu.physics.sun.sources import energy_grid_mev
from solarnu.readers.sun.spectra import spectrum

GRID_MEV = energy_grid_mev("8B", 16)
WINDOW = np.linspace(4, 14, 6), Resolution(stochastic=0.4)
TARGETS = {
    "electron": Target("electron", 1e33, *WINDOW),
    "argon-cc": Target("argon-cc", 1e33, *WINDOW),
    "cevns": Target("cevns:Ge", 1e28, np.linspace(0, 0.003, 4)),
    "deuterium-nc": Target("deuterium-nc", 1e33),
    "gallium": Target("gallium", 1e33),
}
STERILE = Scenario(0.47, 212, (Sterile(1.0, 0.1, 0.2, 0.15, 40, 100),))


def drawn(seed, fermions):
    """Every entry of these fermions' ε, and a sterile state: (the physics, a ρ)."""
    rng, epsilons = np.random.default_rng(seed), {}
    for fermion in fermions:
        for entry, (row, column) in ENTRIES.items():
            real, imaginary = rng.normal(0, 0.4, 2)
            epsilons[f"eps_{fermion}_{entry}"] = complex(real, imaginary * (row != column))
    physics = STERILE.changed(epsilons)
    return physics, density(physics, rng.dirichlet(np.ones(4)))


def events(reaction, physics, rho):
    response = TARGETS[reaction].responses(spectrum("8B", 5e6, 0), GRID_MEV, MOMENTS)[0]
    return response(
        moments(
            packed(rho)[:, None].repeat(len(GRID_MEV), axis=1),
            moment_weights(physics.hamiltonian.couplings),
        )
    )


def test_electrons_against_snudd_at_tree_level():
    """Radiative corrections lower σ by 1.2 % at 1 MeV and 2.0 % at 10 MeV, with NSI or without."""
    rows = [each for each in reference_rows() if each[2]["z"] == 0]
    assert len(rows) == 8
    for physics, rho, row in rows:
        ours = cm2_per_mev("electron", physics, rho, row["energy_mev"], row["recoil_mev"])
        assert 0.975 < ours / row["cm2_per_mev"] < 0.99


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("energy_mev", "recoil_mev"), [(0.862, 0.5), (10, 2), (10, 9)])
def test_electrons_against_the_trace_of_matrices(seed, energy_mev, recoil_mev):
    physics, rho = drawn(seed, ["electron", "up"])
    point, z = np.array([[energy_mev], [recoil_mev]]), recoil_mev / energy_mev
    left, right = (
        physics.hamiltonian.couplings.electron / 2 - np.diag(each[[0, 1, 1], 0])
        for each in scattering.chiral_couplings(point[1])
    )
    minus, plus, mixed = np.ravel(scattering.photon_terms(*point)) * FINE_STRUCTURE / np.pi
    sigma = left @ left * (1 + minus) + right @ right * ((1 - z) ** 2 + plus)
    sigma -= (left @ right + right @ left) / 2 * ELECTRON_MASS_MEV * z / energy_mev * (1 + mixed)
    scale = 2 * ELECTRON_MASS_MEV / np.pi * (FERMI_PER_MEV2 * HBAR_C_MEV_CM) ** 2
    ours = cm2_per_mev("electron", physics, rho, energy_mev, recoil_mev)
    assert ours / (scale * np.trace(rho @ sigma).real) == pytest.approx(1, abs=5e-5)


@pytest.mark.parametrize("reaction", TARGETS)
def test_the_first_moment_is_the_standard_fold(reaction):
    plain, general = (
        TARGETS[reaction].responses(spectrum("8B", 5e6, 0), GRID_MEV, count)
        for count in (1, MOMENTS)
    )
    for one, many in zip(plain, general, strict=True):
        assert many.gain.shape == (MOMENTS * len(GRID_MEV), len(one.floor))
        assert many.floor == pytest.approx(one.floor, rel=1e-13)
        assert many.gain[: len(GRID_MEV)] == pytest.approx(one.gain, rel=1e-13)


@pytest.mark.parametrize("reaction", TARGETS)
def test_a_sterile_neutrino_is_not_seen(reaction):
    physics, rho = drawn(0, ["electron", "up", "down"])
    assert abs(events(reaction, physics, 0 * rho) / events(reaction, physics, rho)).max() < 1e-12


@pytest.mark.parametrize("reaction", ["argon-cc", "gallium", "deuterium-nc"])
def test_vector_nsi_leave_captures_and_the_axial_break_up_alone(reaction):
    physics, rho = drawn(1, ["electron", "up", "down"])
    seen = np.trace(rho) if reaction == "deuterium-nc" else rho[0, 0]
    unoscillated = events(reaction, STERILE, np.diag([1, 0, 0]))
    assert events(reaction, physics, rho) == pytest.approx(seen.real * unoscillated, rel=1e-12)
