"""This package makes solar models, spectra and the shapes of waves, built in or from tables."""
