"""This module runs a reader, and suggests a fix for a bad table only after trying that fix.

To test a suspected mistake, such as keV for MeV, we read the file again with that unit. The guess
becomes a hint if the table is then accepted and agrees with physics, so a user who follows the hint
meets no further refusal.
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
    """A Guess is a suspected mistake, with the declaration of the `file` that would mend it.

    `slip` names the mistake, in words that complete 'It would fit if'.
    """

    slip: str
    file: UserFile
    moves_columns: bool = False


def in_units(file: UserFile, units: Mapping[str, str]) -> Guess:
    """Return the guess that these quantities are in these units."""
    slip = " and ".join(f"the {name} is in {unit}" for name, unit in units.items())
    return Guess(slip, replace(file, units={**file.units, **units}))


def _readable(
    reading: R, read: Callable[[R], object], guesses: Iterable[Guess]
) -> Iterator[tuple[Guess, list[str]]]:
    """Yield each guess under which the table can be read, with the misses that remain.

    What the file itself states is tried first.
    """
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
    """Return a sentence that names a wrong unit, for a toy model that no guess makes realistic."""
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
    """Return what `read` makes of the table, or raise InputError with a tested hint.

    A miss, which is a disagreement with physics, is refused if one of the `guesses` explains it,
    and is otherwise a warning. `needs` describes a good table, for a refusal that has no hint.
    """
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
