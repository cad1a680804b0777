"""The gallium rate of SAGE, GALLEX and GNO together, placed at SAGE's site."""

from solarnu.fit.experiment import Experiment
from solarnu.fit.measurement import Measurement
from solarnu.fit.setting import Setting
from solarnu.sun.sources import SOURCES


def measurement(setting: Setting) -> Measurement:
    return setting.radiochemical("gallium", 66.1, [3.1])


GALLIUM: Experiment = Experiment(
    "SAGE, with GALLEX and GNO (arXiv:0901.2200)",
    "Baksan",
    ("1990-01-01", "2008-01-01"),
    tuple(SOURCES),
    measurement,
    "gallium",
)
