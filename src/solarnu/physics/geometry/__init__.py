"""Where the Sun is, seen from a site."""
