# A FORECAST: whether the detector of xenon.yaml would tell LMA-Dark from the Standard Model.
# Compare the result with that of nsi-bounds.yaml, which has today's data alone. To test LMA-Dark
# with measured recoils, add XENONnT to the experiments of that file.
#   solarnu run --directory runs/lma-dark --configfile config/examples/lma-dark.yaml
select: [LNGS]
detectors:
  Xenon:
    site: LNGS
    reaction: cevns
    nucleus: Xe
    targets: 1.835e29                  # 4.587e27 nuclei in a tonne
    threshold_mev: 0.001               # 1 keV
    max_mev: 0.005
    bins: 16
    resolution: {stochastic: 0.007}    # 22 % at 1 keV
    exposure_days: 3650
    backgrounds: {accidentals: {per_day: 1, error: 0.1}}
    systematics: {normalisation: 0.05, energy_scale: 0.03}
fit:
  experiments: [SNO, SK-I-IV, Borexino, Borexino-CNO, chlorine, gallium, KamLAND, JUNO-2026, Xenon]
  scan: {eps_up_ee: {start: -1.2, stop: 0.2, points: 57}}
  paths: 150
compression: {paths: 300}   # fewer than by default, as the scan's time goes into the Earth's paths
