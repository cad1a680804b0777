"""The paper's convergence studies and cross-checks."""
