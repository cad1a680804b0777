# The resolution that the runs in these folders share. Each folder's settings.yaml goes on top.
select: [Kamioka]
backend: cpu
period: {start: 2026-03-01, stop: 2026-03-04, step_s: 1200}
energy_points: 16
sun: {solver: adiabatic}
# With more paths than the night has samples, no value rests on how that release broke ties.
compression: {paths: 120, check_paths: 40}
earth: {model: prem-rock, solver: slab}
uncertainty: {samples: 2, shapes: 4}
