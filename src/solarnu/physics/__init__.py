"""This package takes a neutrino from the Sun, through the Earth, to a detector."""
