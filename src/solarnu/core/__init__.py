"""Every other package uses these constants, parameters, errors and progress lines."""
