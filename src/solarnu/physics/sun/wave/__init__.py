"""A wave in the Sun's density: its shape, its rays, and what neutrinos make of it."""
