"""Evaluates what reaches a site at very many parameters, for `Model` and for the fit."""
