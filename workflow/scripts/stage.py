"""For every rule that makes one netCDF file: read, call the library, write."""

from pathlib import Path

from solarnu.dag import job
from solarnu.files import netcdf

with job.logged(globals()["snakemake"]) as snakemake:
    netcdf.write(job.run(snakemake), Path(snakemake.output[0]))
