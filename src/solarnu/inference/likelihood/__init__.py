"""Builds the terms of χ², and their sum, profiled over the nuisance parameters."""
