# The defaults. config/README.md explains every key. An override file holds only what differs.

# From the detector list of github.com/geoneutrinos/reactors. The paper gives no coordinates.
sites:
  ANDES: {latitude_deg: -30.25, longitude_deg: -69.88, elevation_m: 3800, overburden_m: 1750}  # proposed; elevation estimated
  Baksan: {latitude_deg: 43.24, longitude_deg: 42.7, elevation_m: 1700, overburden_m: 1770}  # overburden estimated from 4700 m.w.e.
  Boulby: {latitude_deg: 54.555129, longitude_deg: -0.80089, elevation_m: -1015, overburden_m: 1100}
  CallioLab: {latitude_deg: 63.659902, longitude_deg: 26.041062, elevation_m: -1260, overburden_m: 1410}
  CJPL: {latitude_deg: 28.15323, longitude_deg: 101.7114, elevation_m: 1600, overburden_m: 2400}
  JUNO: {latitude_deg: 22.11827, longitude_deg: 112.51867, elevation_m: -481, overburden_m: 700}  # elevation estimated
  Kamioka: {latitude_deg: 36.425659, longitude_deg: 137.310508, elevation_m: 368, overburden_m: 1000}
  LNGS: {latitude_deg: 42.45278, longitude_deg: 13.575, elevation_m: 936, overburden_m: 1400}
  LSC: {latitude_deg: 42.77529, longitude_deg: -0.529239, elevation_m: 1206, overburden_m: 850}
  LSM: {latitude_deg: 45.178547, longitude_deg: 6.689201, elevation_m: 1263, overburden_m: 1700}  # latitude may be 4 km off
  SNO: {latitude_deg: 46.475, longitude_deg: -81.20111, elevation_m: -1783, overburden_m: 2092}
  SUPL: {latitude_deg: -37.07, longitude_deg: 142.81, elevation_m: -795, overburden_m: 1025}  # elevation estimated
  SURF: {latitude_deg: 44.36, longitude_deg: -103.76, elevation_m: 204, overburden_m: 1478}
  Yemilab: {latitude_deg: 37.188639, longitude_deg: 128.659406, elevation_m: -200, overburden_m: 1000}  # elevation estimated; position from one source
select: all
sources: [8B]
period: {start: 2025-12-31, stop: 2026-12-31, step_s: 60}
backend: auto
ephemeris: erfa
energy_points: 128
matching: averaged

oscillation:
  set: paper
  ordering: normal

new_physics: {}

sun:
  model: builtin
  fluxes: model
  flux_cm2_s: {}
  flux_error: {}
  spectra: {}
  solver: cf4
  rings: 24
  tolerance: 5.0e-6
  energy_bins: 4
  noise: null
  wave: null

compression:
  paths: 2000
  check_paths: 1000
  distance: nadir
  seed: 1

earth:
  model: hybrid
  mantle: prem
  density_scale: {crust: 1, mantle: 1, core: 1}
  electron_fraction: {}
  placement: surface
  solver: strang
  cross_checks: true
  shift_solver: slab
  layers: auto
  tolerance: 5.0e-5

uncertainty:
  samples: 512
  shapes: 5000
  seed: 1
  batch_size: 512
  sun_solver: adiabatic
  earth_solver: slab
  paths: auto
  energy_points: null
  flux_normalisation: false

timeseries:
  enabled: false
  cadence_s: 3600
  nadir_bins: 45

detectors: {}

fit:
  experiments: []
  free_fluxes: []
  luminosity: false
  paths: 500
  scan: {}
  profile: {}
  truth: {}

sensitivity:
  tests: []
  exposure_days: []

export:
  formats: []
  events: {}

validation:
  scale: quick
  site: CJPL
