# The published solar data. SK-IV-spectrum may stand in place of SK-IV, and needs a download.
select: [Kamioka]
fit: {experiments: [SNO, SK-IV, Borexino, chlorine, gallium]}
