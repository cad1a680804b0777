"""This module is the one place that decodes users' text files, whatever their encoding."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from solarnu.core.errors import InputError
from solarnu.io.tables.bytes_read import note_bytes
from solarnu.io.tables.formats import binary_format

LARGEST_BYTES = 32 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
#: Three high bytes in a row, a piece of UTF-8, or a byte that Windows-1252 lacks.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")
log = logging.getLogger(__name__)


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Mostly ASCII text in UTF-16 has a zero in every other byte.
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if raw[offset::2].count(0) > len(raw) / 4:
            return encoding
    return None


def _decode(raw: bytes, path: Path, has_names: bool) -> str:
    marked = _marked_encoding(raw)
    try:
        return raw.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    if marked or b"\0" in raw:
        raise InputError(f"{path}, line {line}: this is not readable text. Save it as UTF-8 text.")
    text = raw.decode("cp1252", errors="replace")
    if has_names and _NOT_WESTERN.search(re.sub(b"#.*", b"", raw)):
        raise InputError(f"{path}, line {line}: cannot tell the encoding. Save the file as UTF-8.")
    log.warning(
        "%s is not UTF-8, so it was read as Windows-1252. If line %d should not read %r, "
        "save the file as UTF-8.",
        *(path, line, text.split("\n")[line - 1].strip()[:80]),
    )
    return text


def read_text(path: Path, has_names: bool = False) -> str:
    """Return a file's text, with plain spaces, newlines only as \\n, and accents composed.

    Numbers read alike in every legacy code page, but names do not. So a file that `has_names` and
    is not in Unicode must look like Windows-1252.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if problem := binary_format(raw):
        raise InputError(f"{path} {problem}")
    if len(raw) > LARGEST_BYTES:
        raise InputError(f"{path} is over the limit of {LARGEST_BYTES >> 20} MiB for a text file.")
    note_bytes(path, raw)
    text = _decode(raw, path, has_names)
    if "\0" in text:
        raise InputError(f"{path} is a binary file. Save it as UTF-8 text, such as CSV.")
    text = re.sub("[\ufeff\u200b\x1a]", "", re.sub("\r\r\n|\r\n?", "\n", text))
    return unicodedata.normalize("NFC", re.sub("[\u00a0\u202f]", " ", text))
