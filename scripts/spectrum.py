"""A source's total flux and spectral shapes."""

from solarnu.dag.script import running

with running(globals()) as job:
    from solarnu.sun.spectra import spectrum

    job.write(spectrum(**job.read()))
