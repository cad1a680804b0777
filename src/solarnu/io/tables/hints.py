"""Hold a table against physics, and offer a hint only after trying it.

A reader says how to `read` a table, which slips are likely in it, and what it `needs`. A guess at a
slip is another declaration of the same file. It becomes a hint if the table then reads with no
refusal and no miss, so following a hint ends the matter.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, TypeVar

from solarnu.core.errors import InputError
from solarnu.io.tables.reading import Reading, Unclear
from solarnu.io.tables.user_file import UserFile

R = TypeVar("R", bound=Reading)
T = TypeVar("T")


class Guess(NamedTuple):
    """`slip` completes 'It would fit if'."""

    slip: str
    file: UserFile
    moves_columns: bool = False


def in_units(file: UserFile, units: Mapping[str, str]) -> Guess:
    """The guess that these quantities are in these units."""
    slip = " and ".join(f"the {name} is in {unit}" for name, unit in units.items())
    return Guess(slip, replace(file, units={**file.units, **units}))


def _readable(
    reading: R, read: Callable[[R], object], guesses: Iterable[Guess]
) -> Iterator[tuple[Guess, list[str]]]:
    """The guesses under which the table is read. What the file itself states goes first."""
    stated = [in_units(reading.file, reading.unused_units)] if reading.unused_units else []
    if reading.undeclared:
        stated = [Guess("the file is right", replace(reading.file, **reading.undeclared))]
    for guess in chain(stated, guesses):
        attempt = reading.again(guess.file)
        try:
            read(attempt)
        except InputError:
            continue
        if not attempt.unused_units:
            yield guess, attempt.misses


def _hint(readable: Iterable[tuple[Guess, list[str]]]) -> str:
    for guess, misses in readable:
        if not misses:
            return f"It would fit if {guess.slip}. If so, {guess.file.declaration()}."
    return ""


def _nearest(readable: Iterable[tuple[Guess, list[str]]]) -> str:
    """No hint fits a toy, but its slip of unit can still be named."""
    for guess, misses in readable:
        if not guess.moves_columns:
            return f"It seems that {guess.slip}, but even then {misses[0]}. "
    return ""


def checked(
    reading: R,
    read: Callable[[R], T],
    guesses: Callable[[R], Iterable[Guess]],
    needs: Callable[[R], str],
) -> T:
    """What `read` gives. A miss that a slip explains is refused, and any other is a warning."""
    try:
        result = read(reading)
    except Unclear as refusal:
        readable = list(_readable(reading, read, guesses(reading)))
        advice = _hint(readable) or _nearest(readable) + needs(reading)
        raise InputError(f"{refusal} {advice}") from None
    if hint := _hint(_readable(reading, read, guesses(reading) if reading.misses else ())):
        problem = (reading.misses or reading.warnings)[0]
        raise InputError(f"{reading.sentence(problem)} {hint}")
    reading.done()
    return result
