"""Draws samples of the oscillation parameters and spectral shapes, and finds their bands."""
