import numpy as np
import pytest
from helpers import INVERTED, NORMAL, hamiltonian, packed
from scipy.linalg import expm

from solarnu.kernels import sun as kernels
from solarnu.kernels.arguments import Chords
from solarnu.kernels.cpu.mesh import predictor_error
from solarnu.physics.flux.matching import grid_shares
from solarnu.physics.geometry.cloud import projected_moment
from solarnu.physics.oscillation import modes
from solarnu.physics.sun.adiabatic import electron_content
from solarnu.physics.sun.catalogue import FLUXES, MODELS, SPECTRA
from solarnu.physics.sun.propagation import mass_fractions
from solarnu.physics.sun.rings import as_rings
from solarnu.physics.sun.sources import SOURCES, energy_grid_mev
from solarnu.pipeline.config.load import load
from solarnu.pipeline.dag.memo import evaluate
from solarnu.pipeline.plan import solar as steps
from solarnu.readers.sun.models import solar_model

GAUSS = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6
LENGTH_KM = 100.0


def potential(depth_km):
    return 0.01 * np.exp(depth_km / 70)


def uniform_cells(count):
    step_km = LENGTH_KM / count
    nodes = potential((np.arange(count)[:, None] + GAUSS) * step_km)
    cells = np.column_stack([np.full(count, step_km), nodes, np.arange(count) == count - 1])
    return Chords.from_counts([count], cells)


def reference_state(mode, flavours):
    """Midpoint products of expm from the far end to the surface, extrapolated in the step."""

    def product(count):
        state = mode[2 : 2 + flavours].astype(complex)
        h = hamiltonian(mode, potential((np.arange(count)[::-1] + 0.5) * LENGTH_KM / count))
        for step in expm(-1j * h[:, :flavours, :flavours] * LENGTH_KM / count):
            state = step @ state
        return state

    return np.pad((4 * product(4000) - product(2000)) / 3, (0, 3 - flavours))


def day_pee(model, energy_mev, *solver):
    shares = mass_fractions(model, [NORMAL, INVERTED], energy_mev, *solver).shares
    return (shares.reshape(3, -1) * modes([NORMAL, INVERTED], energy_mev)[2:] ** 2).sum(axis=0)


def inputs(source, **sun):
    config = load([], {"sun": sun})
    return evaluate(steps.solar_model(config, source), 1), evaluate(
        steps.spectrum(config, source), 1
    )


def mean_pee(source, **sun):
    """For each spectral variant."""
    (model, spectrum), energy_mev = inputs(source, **sun), energy_grid_mev(source, 400)
    return (
        grid_shares(spectrum, energy_mev)
        @ day_pee(model, energy_mev, "adiabatic")[: len(energy_mev)]
    )


@pytest.mark.parametrize(("parameters", "flavours"), [(NORMAL, 3), (INVERTED, 3), (NORMAL, 2)])
def test_cf4_is_fourth_order(parameters, flavours):
    mode = modes([parameters], [15.0])
    exact = packed(reference_state(mode[:, 0], flavours))
    exact[2] += mode[4, 0] ** 2 * (flavours == 2)
    counts = (64, 128, 256) if flavours == 3 else (8, 16, 32)
    errors = [
        np.abs(kernels.source_sum(uniform_cells(n), mode, flavours)[:, 0] - exact).max()
        for n in counts
    ]
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx(16, rel=0.1)


def test_cayley_hamilton_is_expm_even_for_huge_phases():
    columns = modes([NORMAL, INVERTED], np.geomspace(0.01, 30, 20))
    ours = kernels.source_sum(Chords.from_counts([1], np.array([[500, 0.04, 0.04, 1]])), columns, 3)
    exact = [packed(expm(-500j * hamiltonian(mode, 0.04)) @ mode[2:]) for mode in columns.T]
    assert pytest.approx(np.array(exact), abs=1e-8) == ours.T


def test_the_predictor_estimates_the_true_error_of_a_cell():
    mode = modes([NORMAL], [15.0])
    probes = potential(LENGTH_KM * np.concatenate([GAUSS, GAUSS / 2, (1 + GAUSS) / 2]))
    predicted = predictor_error(np.array([[LENGTH_KM, *probes]]), mode)[0]
    coarse = kernels.source_sum(uniform_cells(1), mode, 2)[:, 0]
    true = np.abs(coarse - packed(reference_state(mode[:, 0], 2)))[[0, 3, 4]].max()
    assert predicted / 3 < true < 2 * predicted


def test_the_mesh_is_dyadic_and_covers_the_chord():
    model = solar_model("8B")
    source = as_rings(model, 8)
    *_, length_rsun, share = source.rings[3]
    cells = kernels.adaptive_mesh(source, modes([NORMAL], [10.0]), 5e-6)[3:4].pieces
    levels = np.log2(length_rsun * 695_700 / cells[:, 0])
    assert levels == pytest.approx(levels.round())
    assert np.ptp(levels) > 2
    assert (0.5**levels).sum() == pytest.approx(1)
    assert cells[:, 3].sum() == pytest.approx(share)


def test_adiabatic_content_is_that_of_the_eigenvectors():
    for parameters, order in ((NORMAL, [0, 1, 2]), (INVERTED, [1, 2, 0])):
        for mode in modes([parameters], [0.1, 3, 18]).T:
            content = (mode[2:] @ np.linalg.eigh(hamiltonian(mode, 0.035))[1]) ** 2
            assert electron_content(mode[:, None], 0.035)[:, 0] == pytest.approx(
                content[order], abs=1e-9
            )


@pytest.mark.parametrize("source", ["8B", "pp", "13N"])
def test_cf4_is_unitary_and_agrees_with_the_adiabatic_sun(source):
    model, energy_mev = solar_model(source), energy_grid_mev(source, 16)
    cf4 = ("cf4", 24, 5e-6, 2)
    assert day_pee(model, energy_mev, *cf4) == pytest.approx(
        day_pee(model, energy_mev, "adiabatic"), abs=1e-4
    )
    trace = mass_fractions(model, [NORMAL], energy_mev, "cf4", 4, 5e-6, 1).shares.sum(axis=0)
    assert trace == pytest.approx(1, abs=1e-7)


def test_su2_plus_one_is_close_to_three_flavours():
    model, energy_mev = solar_model("8B"), energy_grid_mev("8B", 8)
    gap = np.abs(
        day_pee(model, energy_mev, "su2", 16, 5e-6, 1) - day_pee(model, energy_mev, "adiabatic")
    )
    assert 1e-4 < gap.max() < 2e-3  # it lacks θ₁₃'s own matter effect


@pytest.mark.parametrize("source", SOURCES)
def test_the_builtin_sun_against_the_published_tables(source, published):
    tables = {"model": "BS05-OP", "spectra": {source: "bahcall"} if source in SPECTRA else {}}
    assert mean_pee(source) == pytest.approx(mean_pee(source, **tables), rel=2e-4)
    (our_model, our_spectrum), (model, spectrum) = inputs(source), inputs(source, **tables)
    assert abs((our_model - model)["production_per_rsun"].cumsum() / 8192).max() < 2e-3
    assert abs((our_spectrum - spectrum)["share"].cumsum("energy_mev")).max() < 1e-3
    ratio = our_model["electrons_mol_cm3"] / model["electrons_mol_cm3"]
    assert abs(ratio.sel(radius_rsun=slice(0.3)) - 1).max() < 3e-3


@pytest.mark.parametrize("name", [name for name in MODELS if name != "builtin"])
@pytest.mark.slow
def test_every_named_model_resembles_the_builtin_one(name, published):
    for source in ("pp", "8B", "13N", "hep"):
        (model, spectrum), (builtin, b16) = inputs(source, model=name), inputs(source)
        radii = [
            (each["production_per_rsun"] * each["radius_rsun"]).sum() for each in (model, builtin)
        ]
        assert radii[0] / radii[1] == pytest.approx(1, abs=0.25 if source == "13N" else 0.03)
        assert spectrum["total_flux"] / b16["total_flux"] == pytest.approx(1, abs=0.3)
    assert mean_pee("8B", model=name) == pytest.approx(mean_pee("8B"), rel=0.01)


def test_fluxes_come_with_the_model(published):
    header = (published / "bs2005opflux.dat").read_text().splitlines()[6]
    assert FLUXES["BS05-OP"] == pytest.approx([1e10 * float(word) for word in header.split()])
    spectrum = inputs("8B", model="B23-GS98")[1]
    assert (spectrum["total_flux"], spectrum["total_flux_error"]) == (5.025e6, 0.1255)
    assert inputs("8B", model="B23-GS98", fluxes="B16-GS98")[1]["total_flux"] == 5.46e6


def test_winters_shape_is_normalised_and_has_a_smaller_error(published):
    winter, bahcall = (mean_pee("8B", spectra={"8B": name}) for name in ("winter", "bahcall"))
    assert winter[0] == pytest.approx(bahcall[0], rel=3e-3)
    assert 0 < (winter[1] - winter[2]) / (bahcall[1] - bahcall[2]) < 1


@pytest.mark.parametrize(("name", "limit"), [("BS05-OP", 5e-3), ("builtin", 1e-2)])
def test_the_cloud_moments_of_the_whole_table(name, limit, published):
    model = inputs("8B", model=name)[0]
    m2, m4, m6 = (
        projected_moment(model["radius_rsun"].values, model["production_per_rsun"].values, n)
        for n in (2, 4, 6)
    )
    assert (m4 / m2**2, m6 / m2**3) == pytest.approx((2.077, 6.76), rel=limit)


def test_the_users_own_model_and_spectrum(write):
    model, spectrum = inputs("8B")
    rows = model.drop_dims("shell").isel(radius_rsun=slice(0, 4096, 8)).to_dataframe()
    table = rows.rename(columns={"production_per_rsun": "8B"}).to_csv()
    shape = "\n".join(
        f"{e} {7 * s}"
        for e, s in zip(spectrum["energy_mev"].values, spectrum["share"].values[0], strict=True)
    )
    own = {"model": write(table), "spectra": {"8B": write(shape, "shape.txt")}}
    assert mean_pee("8B", **own) == pytest.approx(mean_pee("8B")[0], rel=2e-5)
