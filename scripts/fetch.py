"""Put a verified copy of a published data set in place."""

from pathlib import Path

from solarnu.io.files import datasets
from solarnu.io.manifest import manifest
from solarnu.pipeline.dag.script import logged

snakemake = globals()["snakemake"]
with logged(snakemake, f"fetch {snakemake.wildcards.file}"):
    datasets.fetch(manifest()[snakemake.wildcards.file], Path(snakemake.output[0]))
