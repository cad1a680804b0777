"""Each reaction has one file here. See `solarnu.physics.detector.reaction`."""
