"""Writing fitted coefficients."""

import json
from pathlib import Path

from solarnu.core.constants import Array
from solarnu.io.files.atomic import write_text


def rounded(coefficients: Array, digits: int = 8) -> list[float]:
    return [float(f"{each:.{digits}g}") for each in coefficients]


def save(path: Path, fits: object) -> None:
    write_text(path, json.dumps(fits).replace("], ", "],\n ") + "\n")
    print(f"Wrote {path}")
