"""This package finds where the Sun is, as seen from a site."""
