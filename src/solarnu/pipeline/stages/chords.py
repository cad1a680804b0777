"""Traces a site's paths through the Earth, once for all energies and parameters."""

import logging

import numpy as np
import xarray as xr

from solarnu.physics.earth.hall import Hall
from solarnu.physics.earth.labels import CHORD_SETS
from solarnu.physics.earth.matter import Matter
from solarnu.physics.geometry.place import Place

#: The check paths are traced this much more finely, so that they see the tracing's error too.
CHECK_REFINEMENT = 4
log = logging.getLogger(__name__)


def site_chords(
    paths: xr.Dataset,
    place: Place,
    overburden_m: float | None,
    model: str,
    matter: Matter,
    tolerance: float,
    strength: float | None = None,
    **data: xr.Dataset,
) -> xr.Dataset:
    """Return the matter along the chord of each medoid and each check path.

    For the hybrid Earth, the medoids are also traced through the two 1D models.
    """
    hall = Hall.at(place, overburden_m, model, matter, strength, **data)
    if hall.material in ("water", "air"):
        log.warning(
            "The %s model has %s around the detector, which biases the asymmetry. "
            "For rock, see earth.model and earth.placement.",
            *(model, hall.material),
        )
    check = paths["is_check"].values
    sets = [(hall, ~check, tolerance), (hall, check, tolerance / CHECK_REFINEMENT)]
    if model == "hybrid":
        sets += [
            (Hall.at(place, overburden_m, name, matter, strength), ~check, tolerance)
            for name in CHORD_SETS[2:]
        ]
    nadir_deg, azimuth_deg = paths["nadir_deg"].values, paths["azimuth_deg"].values
    found = [where.traced(nadir_deg[some], azimuth_deg[some], fine) for where, some, fine in sets]
    traced = [chords.rounded(tolerance) for chords, _ in found]
    path = np.concatenate([np.flatnonzero(some) for _, some, _ in sets])
    kept = ["weight", "distance_km", "is_night", "samples", "livetime_s", "inverse_square"]
    kept += ["pooled_weight", "zenith_livetime_s", "zenith_weight", "distance_weight"]
    chord_set = np.repeat(np.arange(len(sets), dtype=np.int8), [len(each) for each in traced])
    piece_count = np.concatenate([np.diff(each.offsets) for each in traced], dtype=np.int32)
    by_chord = paths[kept].isel(path=path).rename(path="chord")
    return by_chord.assign(
        chord_set=("chord", chord_set),
        piece_count=("chord", piece_count),
        pieces=(("piece", "column"), np.concatenate([each.pieces for each in traced])),
        region=("piece", np.concatenate([regions for _, regions in found])),
        material=hall.material,
    )
