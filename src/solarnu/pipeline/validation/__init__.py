"""Repeats the paper's convergence studies and cross-checks."""
