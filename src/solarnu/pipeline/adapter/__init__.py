"""Only this package knows Snakemake's internals. The rest of solarnu sees plain values.

Snakemake has no public interface for much that the workflow needs. Whatever this package reads or
wraps has a test in tests/pipeline/adapter/. Run those before you raise the pin.
"""
