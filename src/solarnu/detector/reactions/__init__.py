"""One file for each reaction. See `solarnu.detector.reaction`."""
