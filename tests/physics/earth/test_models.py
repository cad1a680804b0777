import numpy as np
import pytest
import xarray as xr
from helpers import NORMAL, exact_product, followed

from solarnu import InputError
from solarnu.core.constants import POTENTIAL_PER_KM
from solarnu.io.files.datasets import cached
from solarnu.kernels import earth as kernels
from solarnu.kernels.arguments import SLAB
from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.mantle import Mantle
from solarnu.physics.earth.model import Earth
from solarnu.physics.geometry.place import Place
from solarnu.physics.oscillation import modes
from solarnu.readers.earth.mantle_grid import read_mantle

KAMIOKA, PACIFIC, TIBET, POLE = Place(36.43, 137.31), Place(0, -150), Place(33, 88), Place(90, 0)


def point_km(place, depth_km):
    return (6371 - depth_km) * place.axes()[2:]


def emc_file(path, change=lambda dataset: dataset):
    """A mantle with a jump at 670 km, and a wave in longitude."""
    depth, latitude, longitude = [50, 670, 670, 2800], np.arange(-90, 91, 10), np.arange(0, 360, 10)
    rho = np.array([3400, 4000, 4400, 5500])[:, None, None] + 100 * np.cos(np.radians(longitude))
    axes = {"depth": depth, "latitude": latitude, "longitude": longitude}
    change(xr.Dataset({"rho": (list(axes), rho + 0 * latitude[:, None])}, axes)).to_netcdf(path)
    return path


def test_prem_has_the_mass_of_the_earth():
    radius_km = (np.arange(63_710) + 0.5) / 10
    density = Earth("prem").electrons_at(np.outer(radius_km, [1, 0, 0])) / np.where(
        radius_km < 3480, 0.467, 0.5
    )
    assert (4 * np.pi * radius_km**2 * density).sum() * 1e11 == pytest.approx(5.973e24, rel=3e-4)


def test_the_lithosphere_has_its_own_values_at_its_nodes(lithosphere):
    earth = Earth("hybrid", lithosphere)
    with np.load(cached("litho_data.npz")) as archive:
        where, data = archive["litho1_mesh_coords"], archive["litho1_all_data"]
    for node in range(0, 40962, 997):
        for bottom, top in zip(data[1::2, :2, node], data[2::2, :2, node], strict=True):
            if bottom[0] - top[0] > 100:
                at_km = point_km(Place(*where[node, 1:]), (bottom[0] + top[0]) / 2000)
                assert earth.electrons_at(at_km) == pytest.approx(bottom[1] / 2000, rel=1e-4)


def test_an_absent_layer_never_leaks_in(lithosphere):
    rng = np.random.default_rng(0)
    up = rng.normal(size=(50_000, 3))
    up *= (6371 - rng.uniform(-3, 30, (50_000, 1))) / np.linalg.norm(up, axis=1, keepdims=True)
    density = 2 * Earth("hybrid", lithosphere).electrons_at(up)
    assert ((density == 0) | ((density > 0.919) & (density < 3.39))).all()


def assert_matches_a_fine_product(hall, nadir_deg, azimuth_deg):
    angles = np.array([nadir_deg], float), np.array([azimuth_deg], float)
    rays, steps = hall.rays(*angles), 100_000
    step_km = rays.crossings_km(hall.end_radius_km)[1].item() / steps
    points_km = rays.at(np.array(0), (np.arange(steps)[::-1] + 0.5) * step_km)
    potential = POTENTIAL_PER_KM * hall.earth.electrons_at(points_km)
    columns = modes([NORMAL], [0.3, 7, 20])
    ours = np.abs(kernels.amplitudes(hall.chords(*angles, 5e-5), columns, SLAB)[0]) ** 2
    for mode, p in zip(columns.T, ours.T, strict=True):
        assert p == pytest.approx(
            np.abs(mode[2:] @ exact_product(mode, potential, step_km)) ** 2, abs=5e-5
        )


@pytest.mark.parametrize(
    ("place", "overburden_m", "nadir_deg", "azimuth_deg"),
    [
        (KAMIOKA, None, 33.1, 10),
        (KAMIOKA, None, 88.5, 100),
        (PACIFIC, None, 80, 270),
        (POLE, None, 85, 0),  # from a node of the mesh, along an edge
        (TIBET, 2400, 90.3, 180),
    ],
)
def test_3d_chords_against_a_fine_product(lithosphere, place, overburden_m, nadir_deg, azimuth_deg):
    hall = Hall.at(place, overburden_m, "hybrid", lithosphere=lithosphere)
    assert_matches_a_fine_product(hall, nadir_deg, azimuth_deg)


def test_a_chord_through_saw642an(lithosphere, published):
    mantle = read_mantle(published / "SAW642AN_rho.nc")
    assert mantle["density_g_cm3"].max() < 5.7  # the row of core is gone
    hall = Hall.at(KAMIOKA, None, "hybrid", lithosphere=lithosphere, mantle=mantle)
    assert_matches_a_fine_product(hall, 40, 75)  # across the date line


def test_an_emc_mantle_wraps_jumps_and_gives_way_to_prem(lithosphere, tmp_path):
    earth = Earth("hybrid", lithosphere, read_mantle(emc_file(tmp_path / "m.nc")))

    def density(depth_km):
        return 2 * earth.electrons_at(point_km(Place(5, 180), depth_km))

    assert density(669.999) == pytest.approx(3.9, abs=1e-4)
    assert density(670.001) == pytest.approx(4.3, abs=1e-4)
    assert density(2850) == 2 * Earth("prem").electrons_at(point_km(Place(5, 180), 2850))


def test_a_mantle_may_be_in_other_units_and_orders(tmp_path):
    def turned(dataset):
        return (
            (dataset / 1000)
            .isel(depth=slice(None, None, -1), latitude=slice(None, None, -1))
            .transpose()
        )

    plain, other = (
        Mantle(read_mantle(emc_file(tmp_path / n, *c)))
        for n, c in (("a.nc", []), ("b.nc", [turned]))
    )
    assert other.density_g_cm3(point_km(TIBET, 700)) == pytest.approx(
        plain.density_g_cm3(point_km(TIBET, 700))
    )


@pytest.mark.parametrize(
    ("change", "units"),
    [
        (lambda d: d.assign(rho=d.rho.assign_attrs(units="g/cm3")), {"density": "kg/m3"}),
        (lambda d: d.assign(rho=(d.rho / 1e3).assign_attrs(units="kg/m3")), {"density": "g/cm3"}),
        (lambda d: d.assign_coords(depth=1000 * d.depth), {"depth": "m"}),
    ],
)
def test_a_mantles_slip_of_unit_gets_the_hint_that_mends_it(tmp_path, change, units):
    mantle, hint = followed(read_mantle, emc_file(tmp_path / "slip.nc", change))
    assert hint["units"] == units
    xr.testing.assert_allclose(mantle, read_mantle(emc_file(tmp_path / "right.nc")))


def test_a_damaged_mantle_is_named(tmp_path):
    dataset = xr.load_dataset(emc_file(tmp_path / "m.nc"))
    dataset["rho"] += np.random.default_rng(1).random(dataset["rho"].shape)
    dataset.to_netcdf(tmp_path / "zipped.nc", encoding={"rho": {"zlib": True}})
    content = (tmp_path / "zipped.nc").read_bytes()
    (tmp_path / "zipped.nc").write_bytes(content[:-3000] + bytes(1000) + content[-2000:])
    with pytest.raises(InputError, match=r"zipped\.nc .*damaged"):
        read_mantle(tmp_path / "zipped.nc")


def test_a_toy_mantle_is_read_with_a_warning(tmp_path, caplog):
    def lighter(dataset):
        return dataset.assign(rho=(dataset.rho / 2).assign_attrs(units="kg/m3"))

    mantle = read_mantle(emc_file(tmp_path / "m.nc", lighter))
    assert mantle["density_g_cm3"].values.max() == pytest.approx(2.8)
    assert "times PREM's density" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.rename(rho="vs"), "variable 'rho'"),
        (lambda d: d.isel(longitude=slice(10)), "globe"),
        (lambda d: d.where(d.latitude < 80), "missing"),
        (lambda d: d - 4000, "no densities"),
        (lambda d: d.isel(latitude=[0, *range(19)]), "latitude is listed twice"),
        (lambda d: d.assign_coords(depth=[50, np.nan, 670, 2800]), "'depth' must hold numbers"),
        (lambda d: d.assign_coords(depth=list("abcd")), "'depth' must hold numbers"),
        (lambda d: d.isel(depth=[]), "must hold numbers"),
        (lambda d: d.assign_coords(latitude=d.latitude + 90), "latitudes outside"),
        (lambda d: d.assign_coords(depth=6371 - d.depth), "depths run from 3571 to 6321"),
    ],
)
def test_a_bad_mantle_is_refused(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        read_mantle(emc_file(tmp_path / "m.nc", change))


def test_the_material_around_the_detector(lithosphere):
    assert Hall.at(KAMIOKA, None, "prem").material == "water"
    assert Hall.at(KAMIOKA, 4000, "prem").material == "crust"
    assert Hall.at(PACIFIC, None, "hybrid", lithosphere=lithosphere).material == "water"
    assert Hall.at(Place(-90, 0), 1500, "hybrid", lithosphere=lithosphere).material == "ice"


def test_underground_the_overburden_is_overhead(lithosphere):
    hall = Hall.at(TIBET, 2400, "hybrid", lithosphere=lithosphere)
    overhead = hall.chords(np.array([180.0]), np.zeros(1), 5e-5).pieces
    assert overhead[overhead[:, 1] > 0, 0].sum() == pytest.approx(2.4, abs=1e-3)
    assert hall.radius_km > 6372
