"""This package runs the steps of a plan, as Snakemake's jobs or in memory. It holds no physics."""
