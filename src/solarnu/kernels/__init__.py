"""The kernels do the heavy numerical work on plain arrays, on the CPU or on a GPU.

`cpu` and `cuda` hold twins with the same signatures.

Lengths are in km, potentials and wavenumbers in km⁻¹. `modes` is the (5, n) array of
`physics.oscillation.modes`, and in `general` a `Modes`. A Hermitian 3×3 matrix is packed as nine
reals, in the order 11, 22, 33, Re 12, Im 12, Re 13, Im 13, Re 23, Im 23.
"""
