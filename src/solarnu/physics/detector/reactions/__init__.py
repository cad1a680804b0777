"""One file for each reaction. See `solarnu.physics.detector.reaction`."""
