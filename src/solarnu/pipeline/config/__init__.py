"""Reads, merges and checks the config, and names the sets of oscillation parameters."""
