# The run that made results/, with commit f6791cf.
select: [Kamioka]
sources: [8B, 7Be]
backend: cpu
period: {start: 2026-03-01, stop: 2026-03-04, step_s: 1200}
energy_points: 8
sun: {solver: adiabatic}
compression: {paths: 300, check_paths: 300}
earth: {model: prem-rock, solver: slab}
uncertainty: {samples: 2, shapes: 4, paths: 300, flux_normalisation: true}
timeseries: {enabled: true, cadence_s: 43200, nadir_bins: 2}
detectors:
  SK: {site: Kamioka, electrons: 7.52e33, threshold_mev: 0.2, bins: 4}
