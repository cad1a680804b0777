"""This module finds comments which say that a table follows another convention than ours.

A comment is prose, which we may misunderstand, so it never changes the numbers by itself. If a key
of the config can convert the table, the table is refused until that key is set. Any other such
comment gets a warning.
"""

import re
from typing import NamedTuple

from solarnu.io.tables import units
from solarnu.io.tables.columns import Columns


class Convention(NamedTuple):
    """A Convention is another meaning that a table's numbers may have, such as total energy.

    `pattern` finds the convention in a comment, in lower case with spaces between the words.
    """

    pattern: str
    #: This completes 'its comment …'.
    meaning: str
    #: The key that declares it, its value for this convention, and its value for ours.
    key: str = ""
    theirs: str = ""
    ours: str = ""
    #: A table that also matches this pattern may have been converted, so it only gets a warning.
    converted: str = ""
    #: No pattern finds every wording. A comment that only matches this wide one gets a warning.
    related: str = ""


def _prose(line: str) -> str:
    return re.sub(r"[\s_$\\{}]+|(?<=[a-z])-(?=[a-z])", " ", units.without_latex(line).casefold())


def comment_on(columns: Columns, pattern: str) -> str:
    """Return the words around the first match in the table's comments, in quotes, or ""."""
    for line in map(_prose, columns.table.remarks):
        if found := re.search(pattern, line):
            clause = re.split(r"[.;:] ", line[: found.start()])[-1].split(" ")
            last_word = re.match(r"\w*", line[found.end() :])
            words = " ".join(clause[-4:]) + found[0] + (last_word[0] if last_word else "")
            return f"'{words.strip(' :')}'"
    return ""


def _choice(columns: Columns, convention: Convention) -> str:
    key = f"{columns.file.key}.{convention.key}"
    return f"If that holds, give `{convention.theirs}` under {key}, or else `{convention.ours}`"


def check(columns: Columns, *conventions: Convention) -> None:
    """Refuse or warn of each of these conventions that a comment states and the config does not."""
    problems = []
    for each in conventions:
        if each.key and getattr(columns.file, each.key):
            continue
        if not (words := comment_on(columns, each.pattern)):
            if each.related and (words := comment_on(columns, each.related)):
                columns.warnings.append(
                    f"check whether its comment {words} {each.meaning}. {_choice(columns, each)}"
                )
            continue
        problem = f"its comment {words} {each.meaning}"
        if each.key:
            problem += f". {_choice(columns, each)}"
        if not each.key or (each.converted and comment_on(columns, each.converted)):
            columns.warnings.append(problem)
        else:
            columns.undeclared[each.key] = each.theirs
            problems.append(problem)
    if problems:
        raise columns.unclear(". Also, ".join(problems))
