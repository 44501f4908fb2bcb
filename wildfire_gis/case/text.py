"""Decoding of text files, however an editor or a spreadsheet saved them."""

import codecs
import re
from pathlib import Path

from wildfire_gis.errors import InputError, Notes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_text(path: Path, notes: Notes) -> str:
    """Return the file's text with plain newlines."""
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        raise InputError(path, "the file does not exist", "Check the path") from None
    except OSError as error:
        raise InputError(
            path, f"it cannot be read ({error.strerror})", "Name a readable file"
        ) from None
    try:
        text = raw.decode(_encoding_of(raw))
    except UnicodeDecodeError:
        text = _legacy_text(raw)
        notes.add(
            f"{path.name} is not UTF-8; it was read as Windows-1252 (Western European). "
            "If names look wrong, save it as UTF-8."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _legacy_text(raw: bytes) -> str:
    """Decode a legacy code page, or UTF-8 into which a few of its bytes were pasted."""
    mixed = raw.decode("utf-8-sig", errors="surrogateescape")
    strays = len(_STRAY_BYTE.findall(mixed))
    if sum(not character.isascii() for character in mixed) < 2 * strays:
        return raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return _STRAY_BYTE.sub(
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"), mixed
    )


def _encoding_of(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # UTF-16 without a mark: mostly ASCII text, so every other byte is zero.
    head = raw[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"
