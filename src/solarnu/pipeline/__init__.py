"""The way from a config to result files: the plan, its stages, and how they are run."""
