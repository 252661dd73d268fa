"""GAMUT's SimpleOutput: ``#`` lines, then ``[actions] : [payoffs]`` for each outcome."""

import re

import numpy as np

from lfen.games.errors import InputError
from lfen.games.formats.numerals import parse_count, parse_numbers
from lfen.games.formats.outcomes import from_rows
from lfen.games.formats.text import fault, line_at, on_line, quoted
from lfen.games.model import NormalFormGame
from lfen.games.sizes import check_shape

_OPENING = re.compile(r"(?:\s*+#.*+)*+\s*+\[[\d \t]++\]\s*+:")
_ROW = re.compile(r"\[([^\]]*+)\]\s*+:\s*+\[([^\]]*+)\]")
# GAMUT also echoes its argument as "# actions: [2]", which the brackets keep from matching.
_COUNTS = re.compile(
    r"^[ \t]*+#[ \t]*+actions[ \t]*+:[ \t]*+(\d{1,30}+(?:[ \t]++\d{1,30}+)++)[ \t]*+$", re.I | re.M
)


def recognises(text: str) -> bool:
    """Tell whether the first line after the comments is an outcome."""
    return bool(_OPENING.match(text))


def read(text: str) -> NormalFormGame:
    """Return the game in the text. Without an ``# Actions:`` line the rows give its size."""
    lines, chosen, words = _rows(text)
    shape = [max(column) for column in zip(*chosen, strict=True)]
    if header := _COUNTS.search(text):
        seen, shape = shape, [int(word) for word in header[1].split()]
    with on_line(line_at(text, header.start()) if header else lines[-1]):
        check_shape(shape, "the game")
        if header and len(seen) != len(shape):
            raise InputError(f"there are {len(shape)} players here, but {len(seen)} in the rows")
    for line, row in zip(lines, chosen, strict=True):
        for action, size in zip(row, shape, strict=True):
            if not 1 <= action <= size:
                raise fault(line, f"action {action} is not among the player's, 1 to {size}")
    values = parse_numbers(words, lambda index: lines[index // len(shape)])
    numerals = [[str(action + 1) for action in range(size)] for size in shape]
    rows = values.reshape(-1, len(shape))
    return NormalFormGame(from_rows(np.array(chosen) - 1, rows, numerals, lines.__getitem__))


def _rows(text: str) -> tuple[list[int], list[tuple[int, ...]], list[str]]:
    """Return each outcome's line and actions, and all the payoffs."""
    lines: list[int] = []
    words: list[str] = []
    chosen: list[tuple[int, ...]] = []
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if not content or content.startswith("#"):
            continue
        try:
            if not (row := _ROW.fullmatch(content)):
                raise InputError(f"expected [actions] : [payoffs], but found {quoted(content)}")
            chosen.append(tuple(parse_count(word, "an action") for word in row[1].split()))
            payoffs = row[2].split()
            if not len(chosen[0]) == len(chosen[-1]) == len(payoffs):
                raise InputError(
                    f"there are {len(chosen[-1])} actions and {len(payoffs)} payoffs "
                    f"for {len(chosen[0])} players"
                )
        except InputError as error:
            raise fault(line, error) from error
        lines.append(line)
        words += payoffs
    if not lines:
        raise fault(line_at(text, len(text)), "the file ends before its first outcome")
    return lines, chosen, words
