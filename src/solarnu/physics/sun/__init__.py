"""Solar models, spectra, and propagation to the solar surface."""
