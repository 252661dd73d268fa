"""The input of DOBSS solvers: a Bayesian game, with a prior and a grid of pairs for each type."""

import re
from collections.abc import Iterator

import numpy as np

from lfen.games.bayesian import bayesian
from lfen.games.errors import InputError
from lfen.games.formats.labels import tidy
from lfen.games.formats.numerals import parse_count, parse_number, parse_numbers
from lfen.games.formats.text import fault, line_at, quoted
from lfen.games.model import NormalFormGame, PolymatrixGame, default_actions
from lfen.games.sizes import check_players, check_shape, check_size

# Four lines of one number each, a line of names, and a pair of payoffs.
_OPENING = re.compile(
    r"\s*+(\d++[^\S\n]*+\n\s*+){2}[-+.,/\deE]++[^\S\n]*+\n\s*+\d++[^\S\n]*+\n\s*+.++\n\s*+[^\s,]++,"
)
_COMMA = re.compile(r",\s++")


def recognises(text: str) -> bool:
    """Tell whether the text opens with two counts and a first type."""
    return bool(_OPENING.match(text))


def read(text: str) -> PolymatrixGame:
    """Return the game in the text. The file names neither the types nor the leader's actions."""
    lines = _Lines(text)
    types, payoffs = {}, 0
    try:
        own = lines.count("the number of the leader's actions")
        count = lines.count("the number of types")
        check_players(count + 1, "the game")
        for number in range(1, count + 1):
            prior = parse_number(lines.take(f"the prior of type {number}"))
            theirs = lines.count(f"the number of actions of type {number}")
            check_shape((own, theirs), "the game")
            check_size(payoffs := payoffs + 2 * own * theirs, "the game")
            types[f"Type {number}"] = prior, _type(lines, own, theirs)
        if not lines.exhausted():
            raise InputError(f"the file goes on after its {count} types")
    except InputError as error:
        if str(error).startswith("line "):
            raise
        raise fault(lines.line, error) from error
    return bayesian(types)


class _Lines:
    """The lines that are not blank. ``line`` is the number of the last one taken."""

    def __init__(self, text: str) -> None:
        numbered = enumerate(map(str.strip, text.split("\n")), start=1)
        self._rest: Iterator[tuple[int, str]] = (entry for entry in numbered if entry[1])
        self.line = line_at(text, 0)

    def exhausted(self) -> bool:
        self.line, self._text = next(self._rest, (self.line, ""))
        return not self._text

    def take(self, what: str) -> str:
        if self.exhausted():
            raise InputError(f"the file ends where {what} should be")
        return self._text

    def count(self, what: str) -> int:
        return parse_count(self.take(what), what)


def _type(lines: _Lines, own: int, theirs: int) -> NormalFormGame:
    names = lines.take("the names of the actions").split("|")
    if len(names) == theirs + 1 and not names[-1]:
        names.pop()
    if len(names) != theirs:
        raise InputError(f"expected {theirs} names joined by |, but found {len(names)}")
    rows = []
    for _ in range(own):
        cells = _COMMA.sub(",", lines.take("a row of payoffs")).split()
        if len(cells) != theirs:
            raise InputError(f"expected {theirs} pairs of payoffs, but found {len(cells)}")
        for cell in cells:
            if cell.count(",") != 1:
                raise InputError(f"{quoted(cell)} is not a pair of payoffs such as 3,-1.5")
        rows.append(parse_numbers(",".join(cells).split(","), lambda _: lines.line))
    payoffs = np.moveaxis(np.reshape(rows, (own, theirs, 2)), -1, 0)
    actions = [*default_actions([own]), tidy(names)]
    return NormalFormGame(payoffs, 0, players=["Leader", "Follower"], actions=actions)
