"""This package holds what a run of the workflow does before, between and after its jobs."""
