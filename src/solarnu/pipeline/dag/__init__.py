"""How a stage is run, by Snakemake or in memory. No physics."""
