# A FORECAST, and no measurement: 187 kt of water for ten years, beside today's solar data. The
# threshold, resolution and background are round guesses, and there are no systematic errors.
#   solarnu run --directory runs/hyper-k-forecast --configfile config/examples/hyper-k-forecast.yaml
select: [Kamioka]
detectors:
  Hyper-K:
    site: Kamioka
    electrons: 6.25e34
    threshold_mev: 6
    resolution: {stochastic: 0.44}
    exposure_days: 3650
    background_per_day: 200
fit: {experiments: [SNO, SK-IV, Borexino, chlorine, gallium, Hyper-K]}
