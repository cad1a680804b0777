"""Density models of the Earth, and chords through them."""
