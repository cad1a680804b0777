"""The seismologists' files, as published."""

import logging

import numpy as np
import pytest
import xarray as xr
from helpers import CASES, followed

import solarnu
from solarnu.physics.earth import prem
from solarnu.readers.earth import bulk
from solarnu.readers.earth.radial import read_radial_model

RADIUS_KM, DENSITY = np.loadtxt(CASES / "earth_RIGHT.csv", delimiter=",", skiprows=1).T
NODES = list(zip(RADIUS_KM.tolist(), DENSITY.tolist(), strict=True))
TAUP = [f"{6371 - r} 8.0 4.5 {rho}" for r, rho in NODES[::-1]]
NAMED = [*TAUP[:2], "mantle", *TAUP[2:4], "outer-core", *TAUP[4:]]
CARD = [f"{1000 * r:.0f}. {1000 * rho} 8000 4500 57823 600 8000 4500 1" for r, rho in NODES]
AS_CSV = [row.replace(" ", ",") for row in CARD]
IDV = 'radius[unit="m"],density[unit="kg/m^3"],Vpv[unit="m/s"],Vsv,Q-kappa,Q-mu,Vph,Vsh,eta'


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("toy.nd", [*NAMED[:6], "my-own-layer", *NAMED[6:]]),
        ("toy.nd", [f"{row} 1456 600" for row in TAUP]),
        ("nd_renamed.txt", NAMED),
        ("toy.tvel", ["model 2 of 1991", "P and S velocities", *TAUP]),
        ("tvel_renamed.txt", ["toy - P", "toy - S", *TAUP]),
        ("toy.card", ["toy 1", "1 -1 1", "6 1 2", *CARD]),
        ("iso.card", ["", "0 1.0 1", "6 1 2 6", *(row.rsplit(" ", 3)[0] for row in CARD)]),
        ("PREM500.csv", AS_CSV),
        ("PREM500.csv", ["radius,density,Vpv,Vsv,Q-kappa,Q-mu,Vph,Vsh,eta", *AS_CSV]),
        (
            "PREM500_IDV.csv",
            ["(index) -> (radius,density,Vpv,Vsv,Qk,Qm,Vph,Vsh,eta)", IDV, *AS_CSV],
        ),
        ("PREM_1s.csv", [f"{r},{6371 - r},{rho},8,8,4,4,1,600,57823" for r, rho in NODES[::-1]]),
    ],
)
def test_a_toy_in_each_layout(write, caplog, name, lines):
    model = read_radial_model(write("\n".join(lines), name))
    xr.testing.assert_allclose(model, read_radial_model(CASES / "earth_RIGHT.csv"))
    assert not [each for each in caplog.records if each.levelno >= logging.WARNING]


@pytest.mark.parametrize(
    ("name", "like", "limit"),
    [
        ("prem.nd", "prem-rock", 1e-4),
        ("mineos_prem_noocean.txt", "prem-rock", 1e-4),
        ("PREM_1s.csv", "prem", 1e-4),
        ("burnman_prem.txt", "prem-rock", 1e-4),
        ("ak135.tvel", "prem-rock", 1e-2),
    ],
)
def test_the_published_files_give_prems_probabilities(published, name, like, limit):
    file = published / "layouts" / name
    _, hint = followed(read_radial_model, file)
    assert (hint is not None) == name.startswith("burnman")  # whose heading has a slip
    ours, theirs = (solarnu.earth_transition([5, 10], [0, 40, 85], m) for m in (like, hint or file))
    assert theirs.values == pytest.approx(ours.values, abs=limit)


def test_the_mass_and_the_moment_of_inertia():
    uniform = bulk.mass_and_inertia(np.array([[0, 6371.0]]), np.array([[1, 1]]))
    assert uniform == pytest.approx((4 / 3 * np.pi * 6.371e6**3 * 1000, 0.4))
    edges_km = np.linspace(0, 6371, 63_711)
    sides_km = np.column_stack([edges_km[:-1], edges_km[1:]])
    density = prem.density_g_cm3(sides_km.mean(axis=1)).repeat(2).reshape(-1, 2)
    of_prem = bulk.mass_and_inertia(sides_km, density)
    assert of_prem == pytest.approx((bulk.MASS_KG, bulk.INERTIA_FACTOR), rel=1e-4)


def test_no_layout_overrules_a_users_own_names(write, caplog):
    rows = [f"{1000 * r},{1000 * rho},8000,4500,600,0.48" for r, rho in NODES]
    headed = write("\n".join(["radius,density,vp,vs,Q,electron_fraction", *rows]))
    model, _ = followed(read_radial_model, headed, units={"radius": "m", "density": "kg/m3"})
    assert model["electron_fraction"].values == pytest.approx(0.48)
    rows = [f"{1000 * r} 8 {rho} 1 1 1 1 1 1" for r, rho in NODES]
    columns = ["radius_m", "-", "density_g_cm3", *"------"]
    assert followed(read_radial_model, write("\n".join(rows), "b.txt"), columns=columns)[1] is None
    assert not [each for each in caplog.records if each.levelno >= logging.WARNING]
