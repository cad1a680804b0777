# The run that made results/, with commit 3159080.
select: [Kamioka]
sources: [8B, 7Be]
backend: cpu
period: {start: 2026-03-01, stop: 2026-03-04, step_s: 1200}
energy_points: 8
oscillation: {normal: {theta12_deg: 33.7}}
sun: {solver: adiabatic}
# With more paths than the night has samples, no value rests on how that release broke ties.
compression: {paths: 120, check_paths: 100, distance: nadir}
earth: {model: prem-rock, solver: slab, density_scale: {core: 1.01}, electron_fraction: {mantle: 0.495}}
uncertainty: {samples: 2, shapes: 4, flux_normalisation: true}
timeseries: {enabled: true, cadence_s: 43200, nadir_bins: 2}
detectors:
  SK: {site: Kamioka, electrons: 7.52e33, threshold_mev: 0.2, bins: 4, exposure_days: 100, background_per_day: 5}
  Argon: {site: Kamioka, reaction: argon-cc, targets: 3e32, threshold_mev: 5, bins: 4}
  CC: {site: Kamioka, reaction: deuterium-cc, targets: 6e31}
  NC: {site: Kamioka, reaction: deuterium-nc, targets: 6e31}
  Chlorine: {site: Kamioka, reaction: chlorine, targets: 2.2e30}
  Gallium: {site: Kamioka, reaction: gallium, targets: 1.7e29}
fit: {experiments: [SNO], free_fluxes: [8B], paths: 20}
