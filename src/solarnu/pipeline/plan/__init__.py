"""The DAG: a function for each rule, from the config and the rule's wildcards to its step.

A stage sees only what its step lists, so no setting can change a result without changing its
fingerprint. Nothing here imports the stages: every Snakemake process builds this plan.
"""
