"""Write the site table as netCDF, CSV, Markdown and LaTeX."""

from pathlib import Path

from solarnu.dag import job
from solarnu.dag.execution import warnings_of
from solarnu.files import export, netcdf
from solarnu.files.atomic import write_text

with job.logged(globals()["snakemake"]) as snakemake:
    table, output = job.run(snakemake), snakemake.output
    netcdf.write(table, Path(output.nc))
    write_text(Path(output.csv), export.site_csv(table))
    write_text(Path(output.md), export.site_markdown(table, warnings_of(table)))
    write_text(Path(output.tex), export.site_latex(table))
