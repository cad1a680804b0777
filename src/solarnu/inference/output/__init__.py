"""Builds the dataset that holds a fit's results, and the warnings that go with it."""
