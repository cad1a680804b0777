"""What the `solarnu` command does: one module for each of its words."""
