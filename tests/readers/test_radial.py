"""The user's own 1D Earth, and changes by region."""

from itertools import pairwise

import numpy as np
import pytest
from helpers import CASES, NORMAL, exact_product, small
from hypothesis import given
from hypothesis import strategies as st

import solarnu
from solarnu import InputError
from solarnu.core.constants import POTENTIAL_PER_KM
from solarnu.physics.earth import prem
from solarnu.physics.earth.matter import Matter
from solarnu.physics.earth.model import Earth
from solarnu.physics.geometry.place import Place
from solarnu.physics.oscillation import modes
from solarnu.readers.earth.radial import read_radial_model

ENERGY_MEV, NADIR_DEG = [0.4, 3, 10, 18], [0, 33.05, 60, 88]
SHELLS = ["outer_radius_km", "density_g_cm3", "electron_fraction"]
NODES = np.array([[0, 13, 0.46], [3480, 10, 0.47], [3480, 5.5, 0.5], [6371, 2.8, 0.49]])


def exact(electrons, jumps_km, steps):
    """P(νᵢ → ν_e) by exponentials of short constant steps that end on every jump."""
    result = []
    for nadir in np.radians(NADIR_DEG):
        half_km, miss_km = 6371 * np.cos(nadir), 6371 * np.sin(nadir)
        cuts_km = [s * np.sqrt(r**2 - miss_km**2) for r in jumps_km if r > miss_km for s in (-1, 1)]
        spans = pairwise(sorted([-half_km, half_km, *cuts_km]))
        x_km = np.unique([np.linspace(a, b, steps + 1) for a, b in spans])
        potential = POTENTIAL_PER_KM * electrons(np.hypot((x_km[1:] + x_km[:-1]) / 2, miss_km))
        columns = modes([NORMAL], ENERGY_MEV).T
        result.append(
            [abs(m[2:] @ exact_product(m, potential, np.diff(x_km))) ** 2 for m in columns]
        )
    return np.array(result)


def transition(model, solver="slab", **earth):
    return solarnu.earth_transition(
        ENERGY_MEV, NADIR_DEG, model, solver, earth=earth, backend="cpu"
    ).values


@pytest.mark.parametrize(("solver", "earth"), [("slab", {}), ("strang", {"layers": 10**6})])
def test_shells_and_nodes_against_exact_exponentials(write, solver, earth):
    shells = transition(
        {"file": CASES / "earth_two_shells.txt", "columns": SHELLS}, solver, **earth
    )
    expected = exact(lambda r: np.where(r < 3480, 11 * 0.467, 4.5 * 0.495), [3480], 1)
    assert shells == pytest.approx(expected, abs=5e-5)
    nodes = write("radius_km,rho,Ye\n" + "\n".join(",".join(map(str, row)) for row in NODES))
    expected = exact(
        lambda r: np.interp(r, *NODES.T[:2]) * np.interp(r, *NODES.T[::2]), [3480], 4000
    )
    assert transition(nodes, solver, **earth) == pytest.approx(expected, abs=5e-5)


def test_the_regions_of_prem_against_exact_exponentials():
    def electrons(r):
        return prem.density_g_cm3(r) * np.select(
            [r < 3480, r < 6346.6], [0.9 * 0.45, 1.1 * 0.5], 2 * 0.55
        )

    ours = transition(
        "prem",
        density_scale={"crust": 2, "mantle": 1.1, "core": 0.9},
        electron_fraction={"crust": 0.55, "core": 0.45},
    )
    assert ours == pytest.approx(
        exact(electrons, [s.top_km for s in prem.PREM[:-1]], 1500), abs=5e-5
    )


def test_the_regions_of_the_hybrid(lithosphere):
    points_km = np.outer(6371 - np.array([1, 15, 50, 1000, 4000]), Place(36.43, 137.31).axes()[2])
    changed = Earth("hybrid", lithosphere, matter=Matter((1.5, 1.2, 1), (None, 0.4, 0.5)))
    ratio = changed.electrons_at(points_km) / Earth("hybrid", lithosphere).electrons_at(points_km)
    assert ratio == pytest.approx([1.5, 1.5, 0.96, 0.96, 0.5 / 0.467])


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("radial") / "earth.csv"


@given(
    st.sampled_from(
        [
            ("radius_km", 1, 0),
            ("r [m]", 1e3, 0),
            ("r/R_earth", 1 / 6371, 0),
            ("Depth (km)", -1, 6371),
            ("depth_m", -1e3, 6371e3),
        ]
    ),
    st.sampled_from(
        [("density_g_cm3", 1), ("rho [kg/m³]", 1e3), ("Density (g cm^-3)", 1), ("rho_kg_m3", 1e3)]
    ),
    st.permutations(range(3)),
    st.sampled_from([1, -1]),
)
def test_nodes_in_any_unit_and_order(scratch, place, density, order, direction):
    rows = NODES[::direction] * [place[1], density[1], 1] + [place[2], 0, 0]
    lines = [[place[0], density[0], "Z/A"], *rows.tolist()]
    scratch.write_text("\n".join(",".join(str(line[i]) for i in order) for line in lines), "utf-8")
    model = read_radial_model(scratch)
    assert model["radius_km"].values[:, 1] == pytest.approx([3480, 6346.6, 6371])
    assert model["density_g_cm3"].values.ravel()[[0, 1, 2, 5]] == pytest.approx(NODES[:, 1])
    assert model["region"].values.tolist() == [2, 1, 0]


def test_a_table_of_prem_gives_prems_asymmetry(write):
    tops_km = np.union1d(np.arange(20, 6371, 20), [shell.top_km for shell in prem.PREM])
    density = prem.density_g_cm3(tops_km - np.diff(tops_km, prepend=0) / 2)
    table = write("outer_radius_km,density\n" + "\n".join(map("{},{}".format, tops_km, density)))
    own, named = (solarnu.predict("SNO", **small(earth={"model": m})) for m in (table, "prem"))
    assert own["adn_osc_pct"].item() == pytest.approx(named["adn_osc_pct"].item(), abs=1e-3)
    assert own["material"] == "water"


def test_the_tables_of_nusquids_and_oscprob(published):
    nodes, shells = (
        published / "layouts" / n for n in ("EARTH_MODEL_PREM.dat", "prem_44layers.txt")
    )
    for file, first in ((nodes, "radius_rearth"), (shells, "outer_radius_km")):
        with pytest.raises(InputError, match=rf"columns: \[{first}, density_g_cm3, electron_fr"):
            transition(file)
    x, rho, ye = np.loadtxt(nodes).T
    assert transition({"file": nodes, "columns": ["radius_rearth", *SHELLS[1:]]}) == pytest.approx(
        exact(
            lambda r: np.interp(r / 6371, x, rho) * np.interp(r / 6371, x, ye), 6371 * x[:-1], 200
        ),
        abs=5e-5,
    )
    top_km, rho, ye, _ = np.loadtxt(shells).T
    assert transition({"file": shells, "columns": [*SHELLS, "-"]}) == pytest.approx(
        exact(lambda r: (rho * ye)[np.searchsorted(top_km, r)], top_km[:-2], 1), abs=5e-5
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            (CASES / "earth_two_shells.txt").read_text(),
            r"uniform shells.*columns: \[outer_radius_km",
        ),
        ("radius_km,density\n0,13000\n6371,2600", "line 2.*density is in kg/m3"),
        ("0;13\n6 371;3", "line 2: column 1: '6 371' is not a number"),
        ("radius_km,vp\n0,11\n6371,5", "needs a column of 'density_g_cm3'"),
        ("depth_km,density\n0,3\n2891,5", "not at the centre"),
        ("radius_km,density\n0,13\n3480,10", "must reach the surface"),
        ("radius_km,density,Ye\n0,13,46\n6371,3,50", "line 2.*electron fraction"),
        ("radius_km,density\n" + "0,1\n" * 10_001, "limit of 10,000 rows"),
    ],
    ids=lambda value: value[:25],
)
def test_a_bad_table_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_radial_model(write(text))
