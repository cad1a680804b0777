"""This package has the density models of the Earth, and traces chords through them."""
