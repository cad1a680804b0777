"""The Numba kernels use SIMD across modes, and threads across chords."""
