"""InputError is the one exception that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A setting, a file or the machine is not as needed. The message says where, and the fix."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to a misspelt word, or lists them all."""
    by_case = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold(), by_case, n=1, cutoff=0.55)
    if close:
        return f"Did you mean '{by_case[close[0]]}'?"
    return f"Choose from: {', '.join(by_case.values())}."
