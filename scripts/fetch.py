"""Put a verified copy of a published data set in place."""

from pathlib import Path

from solarnu.dag.script import logged
from solarnu.files import datasets
from solarnu.manifest import manifest

snakemake = globals()["snakemake"]
with logged(snakemake, f"fetch {snakemake.wildcards.file}"):
    datasets.fetch(manifest()[snakemake.wildcards.file], Path(snakemake.output[0]))
