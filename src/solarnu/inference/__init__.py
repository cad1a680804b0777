"""Predicts a site's data at very many parameters, and fits those predictions to experiments."""
