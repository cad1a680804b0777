"""This package reads models of the Earth's density: 1D Earths and 3D mantles."""
