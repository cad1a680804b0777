"""Each stage is the function of one rule: it takes datasets and settings, and returns a dataset."""
