"""GameTracer's .gam files: the player count, the action counts, then each player's table."""

import math
import re

import numpy as np

from lfen.games.formats.numerals import parse_count, parse_rest
from lfen.games.formats.text import line_at, on_line
from lfen.games.model import NormalFormGame
from lfen.games.sizes import check_players, check_shape

_OPENING = re.compile(r"\s*+(\d++\s++){3}[-+.\d]")
_WORD = re.compile(r"\s*+(\S*+)")


def recognises(text: str) -> bool:
    """Tell whether the text opens with bare counts."""
    return bool(_OPENING.match(text))


def read(text: str) -> NormalFormGame:
    """Return the game in the text."""
    players, end = _count(text, 0, "the number of players")
    with on_line(line_at(text, end)):
        check_players(players, "the game")
    shape = []
    for _ in range(players):
        size, end = _count(text, end, "a number of actions")
        shape.append(size)
    with on_line(line_at(text, end)):
        check_shape(shape, "the game")
    values = parse_rest(text, end, players * math.prod(shape), "payoffs")
    return NormalFormGame(np.moveaxis(values.reshape((*shape, players), order="F"), -1, 0))


def _count(text: str, start: int, what: str) -> tuple[int, int]:
    """Return the next count and where it ends."""
    word = next(_WORD.finditer(text, start))
    with on_line(line_at(text, word.start(1))):
        return parse_count(word[1], what), word.end()
