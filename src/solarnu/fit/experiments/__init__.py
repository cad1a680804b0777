"""One file for each experiment, whose docstring starts with its name in the config.

The published figures were read second-hand: see docs/validation.md.
"""
