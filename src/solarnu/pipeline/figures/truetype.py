"""Makes a TrueType copy of a few characters of an OpenType font.

The usual fonts for Chinese and Japanese, such as Noto CJK, have PostScript outlines. Matplotlib
would embed those in a PDF as if they were TrueType, and such a file is not valid.
"""

from collections.abc import Collection
from pathlib import Path

from fontTools.fontBuilder import FontBuilder  # type: ignore[import-untyped]
from fontTools.pens.cu2quPen import Cu2QuPen  # type: ignore[import-untyped]
from fontTools.pens.ttGlyphPen import TTGlyphPen  # type: ignore[import-untyped]
from fontTools.ttLib import TTCollection, TTFont  # type: ignore[import-untyped]

from solarnu.io.files.atomic import replacing

#: How far a copied outline may lie from the original, as a share of the font's size.
TOLERANCE_EM = 1e-3


def is_truetype(file: Path) -> bool:
    """Return whether the file's first font has TrueType outlines."""
    with file.open("rb") as stream:
        return "glyf" in TTFont(stream, fontNumber=0, lazy=True)


def _copy(font: TTFont, characters: Collection[str], family: str) -> FontBuilder:
    units_per_em, outlines = font["head"].unitsPerEm, font.getGlyphSet()
    names_in_font = font.getBestCmap()
    names = {code: names_in_font[code] for code in sorted(map(ord, characters))}
    glyphs, metrics = {".notdef": TTGlyphPen(None).glyph()}, {".notdef": (units_per_em, 0)}
    for name in names.values():
        pen = TTGlyphPen(None)
        # TrueType's curves are quadratic and run clockwise. PostScript's are cubic and do not.
        outlines[name].draw(Cu2QuPen(pen, TOLERANCE_EM * units_per_em, reverse_direction=True))
        glyphs[name], metrics[name] = pen.glyph(), font["hmtx"][name]
    builder = FontBuilder(units_per_em, isTTF=True)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(names)
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(metrics)
    builder.setupHorizontalHeader(ascent=font["hhea"].ascent, descent=font["hhea"].descent)
    builder.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family})
    builder.setupOS2(usWeightClass=400, fsType=font["OS/2"].fsType)
    builder.setupPost()
    return builder


def write_copy(file: Path, characters: Collection[str], region: str, copy: Path) -> None:
    """Write a TrueType font with these characters of a file. Its family is the stem of `copy`.

    Of several fonts in one file, this copies the one whose name ends in `region`, or else the
    first.
    """
    with file.open("rb") as stream:
        is_collection = stream.read(4) == b"ttcf"
        stream.seek(0)
        fonts = TTCollection(stream, lazy=True) if is_collection else [TTFont(stream, lazy=True)]
        regional = (
            font
            for font in fonts
            if font["name"].getBestFamilyName().endswith(region)
            and all(ord(character) in font.getBestCmap() for character in characters)
        )
        builder = _copy(next(regional, fonts[0]), characters, copy.stem)
        with replacing(copy) as partial:
            builder.save(partial)
