"""From a file's bytes to its text."""

import codecs
import re
from dataclasses import dataclass

from augtrack_ros.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive; save the table as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the table as CSV",
    b"\x89HDF": "an HDF5 file; export the table as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed; unpack it first, or name the bag's folder",
    b"<?xml": "XML; export the table as CSV",
}


@dataclass(frozen=True)
class Spelling:
    """What it takes to save a text as it was saved."""

    encoding: str = "utf-8"
    line_end: str = "\n"


def decode_text(data: bytes, encoding: str | None, notes: list[str]) -> tuple[str, Spelling]:
    """The text, with "\\n" for every kind of line end."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}")
    encoding = encoding or _find_encoding(data, notes)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding {encoding} is not a known text encoding") from None
    except UnicodeError as error:
        raise InputError(f"this is not {encoding} text ({error}); use --encoding") from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a")  # a logger that lost power leaves zeros
    spelling = Spelling(encoding, "\r\n" if "\r\n" in text[:100_000] else "\n")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (first := text.find("\0")) < 0:
        return text, spelling
    if re.search("[\x01-\x08\x0e-\x1a]|\0.\0.\0", text[: first + 1000].replace("\0\0", "")):
        raise InputError("this is neither a text table nor a bag; if it is text, use --encoding")
    line = text.count("\n", 0, first) + 1
    raise InputError(f"line {line} has a NUL character, as a damaged file may; mend or delete it")


def _find_encoding(data: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark) and (mark != codecs.BOM_UTF8 or _decodes(data, "utf-8")):
            return encoding
    start = data[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 0.8 * len(high_bytes) < high_bytes.count(0) > 0.8 * start.count(0):
            return encoding
    if _decodes(data, "utf-8"):
        return "utf-8"
    encoding = "cp1252" if _decodes(data, "cp1252") else "latin-1"
    notes.append(f"not UTF-8, so read as {encoding}; if names look wrong, use --encoding")
    return encoding


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
