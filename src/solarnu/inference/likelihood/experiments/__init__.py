"""Each file here defines one experiment, which ../catalogue.py gives its name in the config.

The published figures were read second-hand: see docs/validation.md.
"""
