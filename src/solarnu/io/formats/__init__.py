"""Writes the files that experiments' own programs read. Each module is one format."""
