"""This module names the format of a file that is no text table, and says how to convert it."""

import re

_UNPACK = "Unpack it, and give the table inside"
_SAVE = "Save the table as CSV"
_ZIP = rb"PK\x03\x04"
#: A pattern for the file's first bytes, the format's name, and the fix. The first match holds.
_BINARY = (
    (rb"\x89HDF\r\n", "an HDF5 or netCDF-4 file", f"{_SAVE}, for example with h5py"),
    (rb"CDF[\x01\x02\x05]", "a netCDF file", f"{_SAVE}, for example with xarray"),
    (rb"root\0", "a ROOT file", f"{_SAVE}, for example with uproot"),
    (rb"\x93NUMPY", "a NumPy .npy file", f"{_SAVE}, for example with numpy.savetxt"),
    (_ZIP + rb".{26}[^\0]{1,200}\.npy", "a NumPy .npz file", _SAVE),
    (_ZIP + rb".*xl/workbook", "an Excel workbook (.xlsx)", _SAVE),
    (_ZIP + rb".{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file (.ods)", _SAVE),
    (_ZIP, "a zip archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an old Excel or Word file (.xls or .doc)", _SAVE),
    (rb"\x1f\x8b", "a gzip archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"PAR1\x15", "a Parquet file", f"{_SAVE}, for example with pandas"),
    (rb"ARROW1\0", "an Arrow or Feather file", f"{_SAVE}, for example with pandas"),
    (rb"\x80[\x02-\x05]", "a Python pickle", _SAVE),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _SAVE),
    (rb"SQLite format 3", "an SQLite database", _SAVE),
    (rb"SIMPLE  = ", "a FITS file", f"{_SAVE}, for example with Astropy"),
    (rb"%PDF-", "a PDF document", "Copy the table's numbers into a CSV file"),
    (rb"\x89PNG|\xff\xd8\xff", "an image", "Digitise the plot, and save its points as CSV"),
)
#: The same for text that is no table, by the start of its first line that is no comment.
_TEXT = (
    (r"(in)?dependent_variables:", "HEPData's YAML", "Download the table as CSV"),
    (r"\{\s*(\"|$)|\[\s*([\[{]|$)", "JSON", _SAVE),
    (r"(?i)<(!doctype html|html)", "a web page", "Download the raw table in its place"),
)


def binary_format(content: bytes) -> str:
    """Return the end of a sentence that names the format, or "" if the format is unknown."""
    for pattern, name, fix in _BINARY:
        if re.match(pattern, content, re.DOTALL):
            return f"is {name}, and only text is read here. {fix}."
    return ""


def text_format(first_line: str) -> str:
    """Return the end of a sentence that names the format, or "" for what may be a table."""
    for pattern, name, fix in _TEXT:
        if re.match(pattern, first_line.strip()):
            return f"is {name}, and not a table of rows and columns. {fix}."
    return ""
