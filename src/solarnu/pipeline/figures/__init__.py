"""Draws the figures, without pyplot so that no display or global state is involved."""
