"""Plans the DAG: for each rule, a function turns the config and the wildcards into a step.

A stage sees only what its step lists, so no setting can change a result without changing its
fingerprint. Nothing here imports the stages: every Snakemake process builds this plan.
"""
