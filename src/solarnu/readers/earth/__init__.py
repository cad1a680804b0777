"""The readers of 1D Earths and of 3D mantles."""
