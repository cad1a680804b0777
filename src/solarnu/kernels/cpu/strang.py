"""Strang splitting through the Earth, with the rank-one matter step."""

from solarnu.constants import Array
from solarnu.kernels.cpu.algebra import load_mode, phasor, store_state
from solarnu.kernels.cpu.lanes import WIDTH, conj, imag, join, load, real, store
from solarnu.kernels.cpu.runtime import inline, kernel


@inline
def matter_factors(pieces: Array, first: int, stop: int, layers: int, factors: Array) -> float:
    """Fill `factors` with exp(−iVΔx) − 1 at each layer's midpoint. Returns Δx."""
    length_km = 0.0
    for piece in range(first, stop):
        length_km += pieces[piece, 0]
    step_km = length_km / layers
    layer, start_km = 0, 0.0
    for piece in range(first, stop):
        piece_km, v0, v1, v2 = (
            pieces[piece, 0],
            pieces[piece, 1],
            pieces[piece, 2],
            pieces[piece, 3],
        )
        scale = 2 / piece_km
        while layer < layers and (layer + 0.5) * step_km <= start_km + piece_km:
            s = ((layer + 0.5) * step_km - start_km) * scale - 1
            factors[0, layer] = v0 + v1 * s + v2 * (1.5 * s * s - 0.5)
            layer += 1
        start_km += piece_km
    for at in range(0, layers, WIDTH):
        factor = phasor(load(factors, (0, at)) * step_km) - 1
        store(factors, (0, at), real(factor))
        store(factors, (1, at), imag(factor))
    return step_km


@kernel
def strang(
    offsets: Array, pieces: Array, modes: Array, layers: Array, factors: Array, out: Array
) -> None:
    """r = Π [ e^(−iH_vac Δx/2) (1 + (e^(−iVΔx) − 1)|e⟩⟨e|) e^(−iH_vac Δx/2) ] |e⟩.

    H is real and symmetric, so evolving |e⟩ from the detector backwards gives the row ⟨e|S.
    The half steps of neighbouring layers merge. The state is held as (r₁e₁, r₂/e₂, r₃/e₃), which
    takes most multiplications out of the rank-one update: 34 flops a layer. `out` is
    (chord, 6, mode), and `factors` is room for two rows of the most layers, and a set of lanes.
    """
    for chord in range(len(offsets) - 1):
        first, stop = offsets[chord], offsets[chord + 1]
        crossed = layers[chord]
        step_km = matter_factors(pieces, first, stop, crossed, factors) if crossed else 0.0
        for at in range(0, modes.shape[1], WIDTH):
            k21, k31, e1, e2, e3 = load_mode(modes, at)
            w1, w2, w3 = e1 * e1, e2 * e2, e3 * e3
            half2, half3 = phasor(k21 * (step_km / 2)), phasor(k31 * (step_km / 2))
            vacuum2, vacuum3 = half2 * half2, half3 * half3
            u1, u2, u3 = join(w1, 0), half2, half3
            for layer in range(crossed):
                kick = join(factors[0, layer], factors[1, layer]) * (u1 + w2 * u2 + w3 * u3)
                u1, u2, u3 = u1 + w1 * kick, (u2 + kick) * vacuum2, (u3 + kick) * vacuum3
            store_state(out, chord, at, u1 / e1, e2 * u2 * conj(half2), e3 * u3 * conj(half3))
