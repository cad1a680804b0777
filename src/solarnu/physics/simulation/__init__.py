"""Draws a detector's events one by one, from the same physics that gives its rates."""
