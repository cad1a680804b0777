"""Words the warning for characters that no font has.

A figure's PNG lists those characters, so that a run can warn once for all its figures, whenever
and on whichever machine they were drawn.
"""

from collections.abc import Iterable
from pathlib import Path

#: The keyword of the PNG's text that lists them.
PNG_KEYWORD = "Missing characters"
MOST_LISTED = 12


def noted_in(png: Path) -> str:
    """Return the characters that had no font when this PNG was drawn."""
    from PIL import Image  # only now, as most runs have plain names and never ask

    with Image.open(png) as image:
        return str(image.info.get(PNG_KEYWORD, ""))


def warning(characters: Iterable[str]) -> str:
    """Return a warning that lists these characters, and says which font to install."""
    distinct = sorted(set(characters))
    listed = " ".join(distinct[:MOST_LISTED]) + (" …" if len(distinct) > MOST_LISTED else "")
    return (
        f"No installed font has {listed}, so the figures show boxes in their place. For Chinese, "
        "Japanese or Korean, install Noto Sans CJK: `apt install fonts-noto-cjk`, or put the "
        "font's file in ~/.local/share/fonts. Noto has fonts for other scripts too."
    )
