"""The config: its schema, its files, and the named oscillation parameters."""
