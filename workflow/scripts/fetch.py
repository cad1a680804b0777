"""Put a verified copy of a published data set in place."""

from pathlib import Path

from solarnu.dag import job
from solarnu.files import datasets

with job.logged(globals()["snakemake"]) as snakemake:
    datasets.fetch(datasets.manifest()[snakemake.wildcards.file], Path(snakemake.output[0]))
