"""The samples of the oscillation parameters and spectral shapes, and their bands."""
