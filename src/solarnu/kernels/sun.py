"""These functions take three standard flavours through the Sun, on the current backend."""

from types import ModuleType

from solarnu.core.constants import Array
from solarnu.kernels import backend
from solarnu.kernels.arguments import Chords, EnergyBin, SolarSource


def _twin() -> ModuleType:
    if backend.current().name == "gpu":
        from solarnu.kernels.cuda import sun as on_gpu

        return on_gpu
    from solarnu.kernels.cpu import sun as on_cpu

    return on_cpu


def source_sum(chords: Chords, modes: Array, flavours: int) -> Array:
    """Return Σ share · aᵢ aⱼ* over the places of birth, with a = S|ν_e⟩ by CF4; packed, (9, mode).

    With two flavours this is SU(2)+1: ν₃ decouples, and keeps its vacuum share.
    """
    return _twin().source_sum(chords, modes, flavours)


def adaptive_mesh(source: SolarSource, modes: Array, tolerance: float) -> Chords:
    """Return the rings, with each cell halved until its SU(2) step-doubling error is in tolerance.

    A cell (level, j) spans j/2^level to (j + 1)/2^level of its ring, and must hold at every mode.
    """
    return _twin().adaptive_mesh(source, modes, tolerance)


def surface_matrices(
    source: SolarSource, bins: list[EnergyBin], tolerance: float, flavours: int
) -> list[Array]:
    """Return the `source_sum` of each energy bin, on that bin's own `adaptive_mesh`."""
    return _twin().surface_matrices(source, bins, tolerance, flavours)
