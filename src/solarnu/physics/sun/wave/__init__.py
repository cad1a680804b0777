"""This package takes neutrinos through a wave in the Sun's density."""
