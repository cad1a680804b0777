"""The slab solver takes a piece's propagator from its mirror image. These check it with `expm`."""

from itertools import pairwise

import numpy as np
import pytest
from helpers import INVERTED, NORMAL, hamiltonian
from scipy.linalg import expm

import solarnu
from solarnu.core.constants import EARTH_RADIUS_KM, POTENTIAL_PER_KM
from solarnu.kernels import earth
from solarnu.kernels.arguments import SLAB, Chords
from solarnu.physics.earth.hall import Hall
from solarnu.physics.geometry.place import Place
from solarnu.physics.oscillation import modes

ENERGY_MEV = np.array([0.4, 3, 9, 18])
#: Radius in km and density in g/cm³, from the inside out. All have Y_e = 0.5.
SHELLS = [(0, 13), (3480, 10), (3480, 5.5), (6000, 3.6), (6000, 3.3), (6369, 3.2), (6369, 2.6)]
SHELLS += [(EARTH_RADIUS_KM, 2.6)]


def by_expm(mode, potentials, lengths_km):
    """P(νᵢ → ν_e) over constant steps, listed from the detector outwards."""
    row = mode[2:]
    for step in expm(-1j * hamiltonian(mode, potentials) * lengths_km[:, None, None]):
        row = row @ step
    return np.abs(row) ** 2


def steps_through_shells(nadir_deg, depth_km):
    radius_km, density = np.transpose(SHELLS)
    start_km, nadir = EARTH_RADIUS_KM - depth_km, np.radians(nadir_deg)
    miss_km, first_km = start_km * np.sin(nadir), -start_km * np.cos(nadir)
    half_km = np.sqrt(np.unique(radius_km[radius_km > miss_km]) ** 2 - miss_km**2)
    cuts_km = np.union1d(-half_km, half_km)
    spans = pairwise([first_km, *cuts_km[cuts_km > first_km]])
    edges_km = np.unique([np.linspace(*span, 300) for span in spans])
    middle_km = np.hypot(miss_km, (edges_km[1:] + edges_km[:-1]) / 2)
    return POTENTIAL_PER_KM * np.interp(middle_km, radius_km, density) / 2, np.diff(edges_km)


@pytest.mark.parametrize(
    ("nadir_deg", "depth_km", "tolerance"),
    [
        (10, 0, 5e-5),
        (50, 0, 1e-5),
        (20, 1, 5e-5),
        (75, 2.4, 1e-5),
        (89, 2.4, 5e-5),
        (91, 2.4, 5e-5),
    ],
)
def test_a_users_shells_from_the_surface_and_from_below(tmp_path, nadir_deg, depth_km, tolerance):
    rows = "".join(f"{radius},{density},0.5\n" for radius, density in SHELLS)
    (tmp_path / "earth.csv").write_text("radius_km,density_g_cm3,electron_fraction\n" + rows)
    site = solarnu.Site(latitude_deg=0, longitude_deg=0, overburden_m=1000 * depth_km)
    ours = solarnu.earth_transition(
        ENERGY_MEV,
        nadir_deg,
        tmp_path / "earth.csv",
        site=site if depth_km else None,
        earth={"placement": "underground" if depth_km else "surface", "tolerance": tolerance},
        backend="cpu",
    )
    steps = steps_through_shells(nadir_deg, depth_km)
    exact = [by_expm(mode, *steps) for mode in modes([NORMAL], ENERGY_MEV).T]
    assert ours.values[0] == pytest.approx(np.array(exact), abs=tolerance)


@pytest.mark.parametrize(
    "order", ["Aa", "AA", "aAa", "ABa", "ABba", "ABab", "BAUaA", "UUU", "ACDc", "Ab", "Ac", "AD"]
)
def test_only_a_true_mirror_image_is_transposed(order):
    """A small letter is the mirror image of its capital. B, C and D just miss being A or a."""
    pieces = {"A": [200, 1e-3, 1e-5, 5e-6], "B": [200, 1e-3, 1e-5, -5e-6], "U": [70, 2e-3, 0, 0]}
    pieces |= {"C": [230, 1e-3, 1e-5, 5e-6], "D": [200, 1.5e-3, -1e-5, 5e-6]}
    pieces |= {name.lower(): np.multiply(row, [1, 1, -1, 1]) for name, row in pieces.items()}
    rows = np.array([pieces[name] for name in order], float)
    s = (np.arange(100) + 0.5) / 50 - 1
    potentials = (rows[:, 1:] @ [np.ones_like(s), s, 1.5 * s**2 - 0.5]).ravel()
    columns = modes([NORMAL, INVERTED], ENERGY_MEV[2:])
    ours = earth.contents(Chords.from_counts([len(rows)], rows), columns, SLAB)[0]
    exact = [by_expm(mode, potentials, np.repeat(rows[:, 0] / 100, 100)) for mode in columns.T]
    assert pytest.approx(np.array(exact), abs=2e-6) == ours.T


@pytest.mark.parametrize("tolerance", [5e-5, 1e-5])
def test_the_tracer_mirrors_a_chord_to_the_last_digit(tolerance):
    """Or the solver would find no images, and silently lose its speed."""
    nadir_deg, hall = np.linspace(0, 85, 40), Hall.at(Place(0, 0), None, "prem")
    chords = hall.chords(nadir_deg, 0 * nadir_deg, tolerance).rounded(tolerance)
    inner = [pieces[1:-1] for pieces in np.split(chords.pieces, chords.offsets[1:-1])]
    assert np.mean([np.array_equal(each, each[::-1] * [1, 1, -1, 1]) for each in inner]) > 0.9
