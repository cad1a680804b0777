"""Experiments, their joint likelihood, and its best fit."""
