"""This package reads a detector's efficiency, backgrounds and counts, and builds its target."""
