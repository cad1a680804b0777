"""Compute a detector's event rates and spectra."""

from solarnu.pipeline.dag.script import running

with running(globals()) as job:
    from solarnu.pipeline.stages.rates import detector_rates

    job.write(detector_rates(**job.read()))
