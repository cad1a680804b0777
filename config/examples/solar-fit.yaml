# The published solar data. SK-IV-spectrum may stand in place of SK-IV, and needs a download.
#   solarnu run --directory runs/solar-fit --configfile config/examples/solar-fit.yaml
select: [Kamioka]
fit: {experiments: [SNO, SK-IV, Borexino, chlorine, gallium]}
