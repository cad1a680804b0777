"""Readers of the pickles that releases 0.1 to 0.3 wrote.

This package is frozen. It imports nothing from the library, so no change there can reach it.
"""
