"""The readers of solar models, spectra and the shapes of waves."""
