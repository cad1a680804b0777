"""A detector's event rates and spectra."""

from solarnu.dag.script import running

with running(globals()) as job:
    from solarnu.stages.rates import detector_rates

    job.write(detector_rates(**job.read()))
