"""Predictions at very many parameters, and the fit that is built on them."""
