"""From bytes to text, and errors that point into the text."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from lfen.games.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# From the escape of a byte that is not UTF-8 to its character. Five bytes have none and are kept.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
# Runs are kept short because composing one takes quadratic time.
_ACCENTED = re.compile(r"[A-Za-z]?[^\x00-\x7f]{1,200}")
_GUESSED = (
    "The game file is not UTF-8, so it is read as Windows-1252. "
    "If names look wrong, save it as UTF-8."
)
_OPENING_BYTES = 1000
_LONGEST_QUOTE = 40


def decode(data: bytes) -> tuple[str, list[str]]:
    """Return a file's text, with composed accents and only ``\\n`` as line end, and any guess."""
    encoding, notes = _evident_encoding(data), []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise fault(line, f"the {encoding.upper()} text is damaged or cut short") from error
        text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)
        notes.append(_GUESSED)
    if "\0" in text:
        raise InputError("the file holds NUL bytes, so it is no text, workbook or .npz archive")
    if notes:
        logging.getLogger(__name__).warning(_GUESSED)
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z.
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return composed(text), notes


def composed(text: str) -> str:
    """Return the text with composed accents, so that names that look alike are equal."""
    if text.isascii():
        return text
    return _ACCENTED.sub(lambda run: unicodedata.normalize("NFC", run[0]), text)


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = (data[start:_OPENING_BYTES:2].count(0) for start in (0, 1))
    if max(even, odd) > min(len(data), _OPENING_BYTES) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def fault(line: int, cause: object) -> InputError:
    """Return the error for a line, counted from 1. ``load`` adds the file's name."""
    return InputError(f"line {line}: {cause}")


@contextmanager
def on_line(line: int) -> Iterator[None]:
    """Blame a line for any ``InputError`` of the block."""
    try:
        yield
    except InputError as error:
        raise fault(line, error) from error


def line_at(text: str, offset: int) -> int:
    """Return the line of a character; past the end, the last line that holds anything."""
    return text.count("\n", 0, min(offset, len(text.rstrip()))) + 1


def quoted(text: str) -> str:
    """Return a piece of a file, short and safe enough for a message."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")
