"""This module gives a wave in the Sun's density its radial shape, from a table or as a sine."""

import re
from collections.abc import Iterator

import numpy as np

from solarnu.core.constants import SUN_RADIUS_KM
from solarnu.core.errors import InputError
from solarnu.io.files.digest import file_digest
from solarnu.io.tables import conventions, slips, units
from solarnu.io.tables.columns import Column, Columns
from solarnu.io.tables.headings import Quantity
from solarnu.io.tables.hints import Guess, checked
from solarnu.io.tables.user_file import File, UserFile
from solarnu.physics.models.wave import Wave
from solarnu.physics.sun.wave import cost as wave_cost
from solarnu.physics.sun.wave.shape import NOTABLE_SWING, Profile, Ripple, Sine

RADIUS = Quantity("radius", "radius_rsun", "radius|r|x", units.SOLAR_RADIUS, "r fraction", "xi ξ")
SHAPE = Quantity(
    "shape",
    "shape",
    "shape|profile|eigenfunction|amplitude|f|(?:d|delta|δ|eul)_?(?:rho|ρ|n_?e?)|rho_?(?:1|prime)",
    unlike="xi ξ displacement lag lagrangian im imag",
)
ENCLOSED_MASS = r"q|m(_?r)?(_m(_?(sun|star))?)?"
LAGRANGIAN = conventions.Convention(
    r"lagrangian|displacement",
    "speaks of moving matter, and it was read as δρ/ρ at a fixed place (GYRE's eul_rho)",
)
#: Oscillation codes go on a little into the atmosphere.
OUTERMOST_RSUN = 1.1
#: A table that ends inside this is in a larger unit.
LEAST_REACH_RSUN = 0.02
MOST_ROWS = 1_000_000
#: Oscillation codes list the radius of a discontinuity twice. More of those come from rounding.
MOST_JUMPS = 20
#: Straight lines through so many rows of a wavelength lose 1 % of the wave's effect.
FEWEST_ROWS = 25
#: An end of the table is a jump, unless it is this small or lies this near the centre or surface.
SMALL_END, NEAR_RSUN = 0.1, 0.02
#: An imaginary part above this share of the real one earns a warning.
NOTABLE_IMAGINARY = 0.1
#: The wave acts inside this radius, where the density is high.
CORE_RSUN, FAINT_IN_CORE = 0.5, 0.01


def _cautions(profile: Profile) -> Iterator[str]:
    radius_rsun, values = profile.radius_km / SUN_RADIUS_KM, profile.values
    for end in (0, -1):
        if abs(values[end]) > SMALL_END and NEAR_RSUN < radius_rsun[end] < 1 - NEAR_RSUN:
            yield (
                f"it ends at {radius_rsun[end]:.3g} solar radii with {values[end]:.2g} of its "
                "peak, and is zero beyond. So the density jumps there"
            )
    crests = profile.crests(NOTABLE_SWING)
    in_core = crests[radius_rsun[crests] < CORE_RSUN]
    if len(in_core) > 2 and (rows := np.median(in_core[2:] - in_core[:-2])) < FEWEST_ROWS:
        yield (
            f"it has only {rows:.0f} rows in a wavelength, and is linear between them. That takes "
            f"about {100 * (1 - np.sinc(1 / rows) ** 4):.0f} % off a smooth wave's effect"
        )
    if (largest := abs(values[radius_rsun < CORE_RSUN]).max(initial=0)) < FAINT_IN_CORE:
        yield (
            f"inside {CORE_RSUN} solar radii it has at most {largest:.2g} of its peak, and "
            "`amplitude` is that of the peak"
        )


def _of_imaginary_part(columns: Columns, shape: Column, peak: float) -> Iterator[str]:
    """Yield a warning if GYRE's column of the imaginary part, which is not read, is large."""
    heading = columns.header[shape.at] if columns.header else ""
    imaginary = f"Im{heading.removeprefix('Re')}"
    if imaginary in columns.header:
        largest = abs(columns.table.numbers(columns.header.index(imaginary))).max()
        if largest > NOTABLE_IMAGINARY * peak:
            yield (
                f"only {heading} was read, but {imaginary} reaches {largest / peak:.2g} times its "
                "peak. Turn the mode's phase so that it is real"
            )


def _profile(columns: Columns) -> Profile:
    radius, shape = columns.require(RADIUS, SHAPE)
    if columns.header and re.fullmatch(ENCLOSED_MASS, units.key(columns.header[radius.at])):
        raise columns.error(
            f"column {radius.at + 1} seems to be the enclosed mass. Give the radius in its place"
        )
    conventions.check(columns, LAGRANGIAN)
    rows = columns.order(radius, repeats=True)
    if not 2 <= len(rows) <= MOST_ROWS:
        raise columns.error(f"it has {len(rows):,} rows. Give from 2 to {MOST_ROWS:,}")
    radius_rsun, values = columns.values(radius), columns.values(shape)
    is_in_sun = (radius_rsun >= 0) & (radius_rsun <= OUTERMOST_RSUN)
    columns.expect(is_in_sun, "give the radius in solar radii, from 0 to 1")
    if radius_rsun.max() < LEAST_REACH_RSUN:
        raise columns.unclear(f"it ends at {radius_rsun.max():.3g} solar radii from the centre")
    if (jumps := np.sum((np.diff(radius_rsun) == 0) & (np.diff(values) != 0))) > MOST_JUMPS:
        raise columns.error(
            f"{jumps:,} rows repeat a radius with another shape, and only {MOST_JUMPS} such jumps "
            "are taken. Save the radius with more digits"
        )
    peak = abs(values[radius_rsun <= 1]).max(initial=0)
    if not peak:
        raise columns.error("the shape is zero throughout the Sun")
    profile = Profile(SUN_RADIUS_KM * radius_rsun[rows], values[rows] / peak)
    if problem := wave_cost.too_short(profile.shortest_km, turns=profile.turns()[1][-1]):
        raise columns.error(problem)
    columns.warnings += [*_cautions(profile), *_of_imaginary_part(columns, shape, peak)]
    return profile


def _guesses(columns: Columns) -> Iterator[Guess]:
    yield from slips.other_units(columns, {"radius": ["km", "m", "cm", "Mm", "rsun"]})
    if columns.table.width == 2:
        yield from slips.other_columns(columns, RADIUS, SHAPE)


def _needs(columns: Columns) -> str:
    return (
        f"{columns.file.key} needs radius_rsun, and the shape of the density's relative change at "
        f"a fixed place, in any normalisation. {columns.how_to_declare}"
    )


_lengths: dict[tuple[str, str], tuple[float, float]] = {}


def lengths_in(file: UserFile) -> tuple[float, float]:
    """Return the number of wavelengths in a table, and the shortest of them in km.

    The result is remembered, and nothing is logged of a good table.
    """
    key = repr(file), file_digest(file.path)
    if key not in _lengths:
        try:
            profile = _profile(Columns.of(file, (RADIUS, SHAPE)))
        except InputError:
            profile = read_profile(file)  # which adds a hint
        _lengths[key] = profile.turns()[1][-1], profile.shortest_km
    return _lengths[key]


def read_profile(file: File) -> Profile:
    """Return a wave's radial shape from a table, scaled so that its peak in the Sun is 1."""
    return checked(Columns.of(file, (RADIUS, SHAPE)), _profile, _guesses, _needs)


def ripple_of(wave: Wave, profile: File | None = None) -> Ripple:
    """Return the wave with its shape: a sine if it has a wavelength, or else the `profile`."""
    if wave.wavelength_km:
        return Ripple(wave, Sine(wave.wavelength_km))
    assert profile
    return Ripple(wave, read_profile(profile))
