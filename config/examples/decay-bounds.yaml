# A bound on the invisible decay of ν₂, from all solar data and KamLAND.
# See the manual's page "Decay, light mediators and other models". SK-spectra needs a download.
#   solarnu run --directory runs/decay-bounds --configfile config/examples/decay-bounds.yaml
select: [Kamioka]
fit:
  experiments: [SNO, SK-spectra, Borexino, Borexino-CNO, chlorine, gallium, KamLAND]
  scan: {lifetime_2_s_ev: {start: 1.0e-5, stop: 0.1, points: 41, spacing: log}}
