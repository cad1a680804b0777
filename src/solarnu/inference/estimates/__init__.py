"""Finds best fits, their errors and p-values from χ², and interpolates between a scan's points."""
