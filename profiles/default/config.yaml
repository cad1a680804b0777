# Snakemake reads this for every run.
rerun-incomplete: true
scheduler: greedy  # the default solves an integer program for each round of short jobs
