"""Read a source's total flux and spectral shapes."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.readers.sun.spectra import spectrum

    job.write(spectrum(**job.read()))
