"""Save each figure, or page of text, under the output of its name."""

from pathlib import Path

from solarnu.dag import job
from solarnu.figures.style import save
from solarnu.files.atomic import write_text

with job.logged(globals()["snakemake"]) as snakemake:
    for name, made in job.run(snakemake).items():
        path = Path(snakemake.output[name])
        if isinstance(made, str):
            write_text(path, made)
        else:
            save(made, path)
