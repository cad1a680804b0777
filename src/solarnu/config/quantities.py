"""Values that carry their unit or their time scale. A unit is converted, and never stripped."""

from datetime import timedelta
from functools import lru_cache
from typing import Any

import numpy as np

#: The unit that a key's name promises.
_BY_ENDING = {"_cm2_s": "cm-2 s-1", "_per_day": "1/d", "_days": "d", "_mev": "MeV", "_deg": "deg"}
_BY_ENDING |= {"_m": "m", "_s": "s"}


@lru_cache(maxsize=512)
def unit_of(key: str) -> str | None:
    if key.startswith("dm2_"):
        return "eV2"
    return next((unit for ending, unit in _BY_ENDING.items() if key.endswith(ending)), None)


def _carries_unit(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_carries_unit, value))
    return getattr(value, "unit", None) is not None and not isinstance(value, timedelta)


def in_unit(value: Any, unit: str) -> Any:
    """The number or array in that unit, if the value has one. Raises ValueError."""
    if isinstance(value, dict):
        return {key: in_unit(each, unit) for key, each in value.items()}
    if hasattr(value, "magnitude"):
        raise ValueError(f"Pint's quantities are not read. Give Astropy's, or numbers in {unit}")
    stated = None
    if hasattr(value, "attrs") and hasattr(value, "dims"):  # xarray's
        stated, value = value.attrs.get("units"), value.data
    if isinstance(value, timedelta | np.timedelta64):
        stated, value = "s", np.timedelta64(value) / np.timedelta64(1, "s")
    if not _carries_unit(value) and stated in (None, unit, "1" * (not unit)):
        return value
    import astropy.units as u  # only here, as it takes a while

    try:
        if _carries_unit(value):
            return u.Quantity(value).to_value(unit)
        return u.Quantity(value, {"degrees": "deg"}.get(stated or "", stated)).to_value(unit)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"it should be {f'in {unit}' if unit else 'a pure number'}: {error}"
        ) from None


def in_utc(value: Any) -> Any:
    """Astropy's Time as NumPy's, in UTC. Anything else stays as it is."""
    return value.utc.datetime64 if hasattr(value, "jd1") else value
