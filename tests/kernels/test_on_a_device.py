"""The GPU tests, which `pytest -m gpu` and `make gpu-check` run on a real device.

Most of them also run on the stand-in, in every run of the tests.
"""

from unittest.mock import Mock

import numpy as np
import pytest
import xarray as xr
from gpu_fixtures import CASES
from helpers import small
from scipy.linalg import expm

import solarnu
from solarnu.cli.kernel_checks import compare
from solarnu.kernels import backend, general
from solarnu.kernels.arguments import Chords
from solarnu.kernels.cuda import device, memory, watchdog


@pytest.mark.parametrize("name", CASES)
def test_each_kernel_matches_its_twin(on_either, cases, name):
    found = compare(cases[name])
    assert found.passes, found
    if name not in ("Strang, summed", "slab, summed"):  # which hold the phases of the flight
        assert found.difference < 1e-10


@pytest.mark.parametrize("name", ["NSI", "sterile, summed"])
def test_three_and_four_states_match_expm_in_constant_matter(on_either, cases, name):
    modes = cases[name].run.args[1]
    length_km, electrons, neutrons = 3000, 2e-3, 2.2e-3
    chord = Chords.from_counts([1], np.array([[length_km, electrons, 0, 0, neutrons, 0, 0]]))
    with backend.use("gpu"):
        found = general.amplitudes(chord, modes, 3)[0]
    (per_electron, per_neutron), mixing = modes.matter[0], modes.mixing[0]
    for at, wavenumbers in enumerate(modes.wavenumbers.T):
        hamiltonian = np.diag(wavenumbers) + electrons * per_electron + neutrons * per_neutron
        exact = mixing[:3] @ expm(-1j * length_km * hamiltonian)
        assert found[..., at] == pytest.approx(exact, abs=1e-10)


@pytest.mark.gpu
@pytest.mark.parametrize("name", CASES)
def test_cutting_the_work_keeps_the_result(on_device, cases, name, monkeypatch):
    """One chord at a time, in launches as short as if the device had a very strict watchdog.

    The stand-in's result keeps every bit. A GPU's compiler may round a loop's last turns otherwise.
    """
    with backend.use("gpu"):
        expected = cases[name]()
        monkeypatch.setattr(memory, "room_bytes", lambda: 1)
        monkeypatch.setattr(watchdog, "watched_multiprocessors", lambda: 2)
        monkeypatch.setattr(watchdog, "MOST_OPERATIONS", 2_400_000)
        assert np.all(np.abs(cases[name]() - expected) <= cases[name].limit)


@pytest.mark.gpu
def test_we_recognise_the_error_of_a_full_device(on_device):
    cp = device.cupy()
    _, total_bytes = cp.cuda.runtime.memGetInfo()
    with pytest.raises((MemoryError, RuntimeError)) as refusal:
        cp.empty(1000 * total_bytes, np.uint8)
    assert device.is_out_of_memory(refusal.value)


def test_a_whole_prediction_matches_the_cpu(on_either, caplog):
    settings = {
        "sun": {"solver": "cf4", "rings": 4, "tolerance": 1e-3},
        "earth": {"solver": "strang", "layers": 200, "tolerance": 1e-5},
        "uncertainty": {"samples": 3, "sun_solver": "su2"},
        "period": {"start": "2026-03-01", "stop": "2026-03-03"},
        "timeseries": {"enabled": True},
    }
    with caplog.at_level("INFO"):
        on_gpu, on_cpu = (
            solarnu.predict("SNO", **small(backend=b, **settings)) for b in ("auto", "cpu")
        )
    assert "backend auto: using the GPU" in caplog.text
    assert '"backend": "gpu"' in on_gpu.attrs["provenance"]
    xr.testing.assert_allclose(on_gpu, on_cpu, rtol=1e-7, atol=1e-8)


@pytest.mark.slow
def test_so_does_one_with_new_physics(on_either):
    settings = {
        "new_physics": {"eps_up_etau": 0.1j, "dm2_41": 1, "sin2_theta14": 0.02},
        "sun": {"solver": "cf4", "rings": 4, "tolerance": 1e-3},
        "uncertainty": {"samples": 3},
        "period": {"start": "2026-03-01", "stop": "2026-03-03"},
        "timeseries": {"enabled": True},
    }
    on_gpu, on_cpu = (
        solarnu.predict("SNO", **small(backend=each, **settings)) for each in ("gpu", "cpu")
    )
    assert '"backend": "gpu"' in on_gpu.attrs["provenance"]
    for name in ("density_matrix_day", "density_matrix_night"):
        xr.testing.assert_allclose(on_gpu[name], on_cpu[name], rtol=0, atol=5e-6)
    for name in ("adn_osc_pct", "adn_osc_pct_plus", "adn_osc_pct_minus"):
        xr.testing.assert_allclose(on_gpu[name], on_cpu[name], rtol=0, atol=2e-4)


class Rising(solarnu.Physics):
    """Each energy has its own matrices, so the threads of a warp share none."""

    def hamiltonian(self, energy_mev):
        term = energy_mev[:, None, None] * np.array([[1, 0.5j, 0.2], [-0.5j, 0, 0], [0.2, 0, 0]])
        return 1e-13 * term, term / 30, 0


def test_a_users_hamiltonian_gives_the_cpus_probabilities(on_either, monkeypatch):
    monkeypatch.setattr(device, "kernel", kernel := Mock(wraps=device.kernel))
    points = np.linspace(2, 15, 37), [0, 40, 85]
    on_gpu, on_cpu = (
        solarnu.earth_transition(*points, "prem", new_physics={"model": Rising}, backend=each)
        for each in ("gpu", "cpu")
    )
    kernel.assert_any_call("general.cu", "flavour_rows_3")
    xr.testing.assert_allclose(on_gpu, on_cpu, rtol=0, atol=5e-6)


@pytest.mark.slow
def test_and_one_with_a_wave(on_either, monkeypatch):
    sun = {"wave": {"amplitude": 0.01, "wavelength_km": 450, "degree": 1, "order": 1}}
    monkeypatch.setattr(device, "kernel", kernel := Mock(wraps=device.kernel))
    on_gpu, on_cpu = (solarnu.survival(17, sun=sun, backend=each) for each in ("gpu", "cpu"))
    kernel.assert_any_call("sun.cu", "cf4")
    assert on_gpu == pytest.approx(on_cpu.item(), abs=1e-9)
