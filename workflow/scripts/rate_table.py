"""Write the event rates as netCDF and CSV."""

from pathlib import Path

from solarnu.dag import job
from solarnu.files import export, netcdf
from solarnu.files.atomic import write_text

with job.logged(globals()["snakemake"]) as snakemake:
    table = job.run(snakemake)
    netcdf.write(table, Path(snakemake.output.nc))
    write_text(Path(snakemake.output.csv), export.rate_csv(table))
