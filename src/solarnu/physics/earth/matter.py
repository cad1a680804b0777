"""The Earth has three regions, and the config may change the matter in each."""

from typing import NamedTuple

REGIONS = ("crust", "mantle", "core")
CRUST, MANTLE, CORE = range(3)
#: Water and ice count as crust, and have its value, as the paper's table implies.
ELECTRON_FRACTIONS = (0.5, 0.5, 0.467)


class Matter(NamedTuple):
    """The config's changes to each region. An electron fraction of None leaves the model's own."""

    density_scale: tuple[float, ...] = (1, 1, 1)
    electron_fraction: tuple[float | None, ...] = (None, None, None)


def region_of(material: str) -> int:
    """Return a material's region. LITHO1.0's lid lies below the Moho, and so is mantle."""
    return {"core": CORE, "mantle": MANTLE, "lid": MANTLE}.get(material, CRUST)


USUAL = Matter()
