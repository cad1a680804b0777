"""This package has the solar models and spectra, and takes neutrinos to the Sun's surface."""
