"""What a fit finds from χ²: best fits, errors, p-values and the points of a scan."""
