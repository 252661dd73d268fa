"""From bytes to text, and errors that point into the text."""

import codecs
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from games.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OPENING_BYTES = 1000
_LONGEST_QUOTE = 40


def decode(data: bytes) -> str:
    """Return a file's text, with composed accents and ``\\n`` as the only line end."""
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise fault(line, f"the {encoding.upper()} text is damaged or cut short") from error
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError("this is a binary file, and not a NumPy .npz archive")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z.
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return unicodedata.normalize("NFC", text)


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
