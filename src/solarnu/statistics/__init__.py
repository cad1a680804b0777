"""Samples and bands."""
