"""Two-player games as textbooks print them: a grid of pairs, or one matrix that is zero-sum."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from lfen.games.formats.headings import COMMENT, COST, GAIN, has, unmarked
from lfen.games.formats.payoffs import read_payoffs
from lfen.games.formats.reading import Reading, remedy
from lfen.games.formats.sheet import Body, Row, Sheet, check_no_total, label, width
from lfen.games.formats.text import fault, on_line, quoted
from lfen.games.leader import Position
from lfen.games.model import NormalFormGame, default_actions
from lfen.games.sizes import check_shape

Quantifier = Callable[[Iterable[object]], bool]

# In order of trial, so that '1,5; 2,5' and '1,200, 300' split where they should.
_SEPARATORS = [re.compile(mark) for mark in (";", r"\|", r",\s", r"\s/\s", ",")]
_BRACKETS = re.compile(r"\(([^()]*)\)|\[(.*)]")
_AMOUNT = re.compile(r"[^\w]*\d[\d\W]*([eE][-+]?\d+)?\W*")
_ONE_NUMBER = re.compile(r"[^\w(\[]*\d[\d.]*,\d[\d.]*[^\w)\]]*|\W*\d+,\d{3}(\.\d+)?\W*")
_SPACED_PAIR = re.compile(r"\d[,;]\s+\S")
_CORNER = re.compile(r"(.+?)\s*(?:\\|/| vs\.? )\s*(.+)")


def holds_pairs(sheet: Sheet, header: Row, among: Quantifier = all) -> bool:
    """Tell whether the row is the header of a grid with pairs of payoffs in its first row."""
    cells = _opening_cells(sheet, header)
    if not (cells and among(map(_is_pair, cells))):
        return False
    if not all(_ONE_NUMBER.fullmatch(cell) for cell in cells if _is_pair(cell)):
        return True
    # 3,2 is a pair where commas are no decimal marks, but 1,200 may be a thousand.
    thousands = any(re.search(r",\d{3}", cell) for cell in cells)
    return sheet.delimiter == "," and all(map(_is_pair, cells)) and not thousands


def holds_matrix(sheet: Sheet, header: Row, among: Quantifier = all) -> bool:
    """Tell whether the row is the header of a grid with single amounts in its first row."""
    cells = _opening_cells(sheet, header)
    return bool(cells) and among(map(_AMOUNT.fullmatch, cells))


def read(sheet: Sheet, header: Row, reading: Reading) -> NormalFormGame:
    """Return the game of a row player and a column player."""
    line = header[0]
    if not reading.zero_sum and not holds_pairs(sheet, header, any):
        raise fault(
            line,
            "this grid holds one player's payoffs only. If the column player loses what the row "
            f"player gains, give {remedy('zero_sum', True)}. Otherwise write both payoffs in "
            "each cell, with a space after the comma, as in '3, 2'",
        )
    corner, body, actions = _cells(sheet, header)
    with on_line(line):
        check_shape([len(names) for names in actions], "the game")
    named = None if has(f"{COST}|{GAIN}", corner) else _CORNER.fullmatch(corner)
    players, marks = zip(
        *map(unmarked, named.groups() if named else ("Row", "Column")), strict=True
    )
    who = f"{players[0]!r} chooses the row and {players[1]!r} the column"
    if reading.zero_sum:
        if pair := next(filter(_SPACED_PAIR.search, body.amounts), None):
            raise fault(line, f"cells such as {quoted(pair)} hold both payoffs: leave out zero_sum")
        values, notes = read_payoffs(sheet, body, [corner], [""], reading)
        values = np.hstack([values, 0.0 - values])
        meaning = f"{who}. The matrix is that of {players[0]!r}, and the game is zero-sum."
    else:
        body.amounts = _split(body, len(actions[1]))
        values, notes = read_payoffs(sheet, body, [corner] * 2, [""] * 2, reading)
        meaning = f"{who}. The first number in a cell is that of {players[0]!r}."
    game = NormalFormGame(
        values.T.reshape(2, *map(len, actions)),
        Position(marks.index(True)) if any(marks) else None,
        players=players,
        actions=actions,
    )
    return game.with_notes(meaning, *notes)


def _corner(sheet: Sheet, header: Row) -> int:
    """Return the column of the rows' names: the first in which anything stands."""
    rows = [cells for line, cells in sheet.opening if line >= header[0]]
    return min(next(k for k, cell in enumerate(cells) if cell.strip()) for cells in rows)


def _comments(headings: list[str]) -> set[int]:
    return {k for k, heading in enumerate(headings) if COMMENT.fullmatch(heading)}


def _opening_cells(sheet: Sheet, header: Row) -> list[str]:
    """Return the cells of the first row below, if the header has a name above each."""
    below = next((cells for line, cells in sheet.opening if line > header[0]), [])
    first = _corner(sheet, header) + 1
    skipped = _comments(header[1])
    cells = [
        c.strip() for k, c in enumerate(below) if k >= first and k not in skipped and c.strip()
    ]
    return cells if 0 < len(cells) <= width(header[1][first:]) - len(skipped) else []


def _cells(sheet: Sheet, header: Row) -> tuple[str, Body, list[list[str]]]:
    """Return the top left cell, the cells of the grid, and both players' actions."""
    line, headings = header
    first = _corner(sheet, header)
    corner, comments = headings[first], _comments(headings)
    columns = [k for k in range(first + 1, len(headings)) if headings[k] and k not in comments]
    if _AMOUNT.fullmatch(corner) or _is_pair(corner):
        body = Body.of(sheet, (line - 1, []), [], [first, *columns], ())
        return "", body, default_actions([len(body.lines), len(columns) + 1])
    check_no_total(headings[columns[-1]], "column", line)
    body = Body.of(sheet, header, [first], columns, comments)
    actions = [body.column(0, "the row's name"), [headings[k] for k in columns]]
    if corner and not _CORNER.fullmatch(corner) and all(map(_AMOUNT.fullmatch, actions[0])):
        raise fault(
            line,
            f"the column {quoted(corner)} could hold payoffs or the names of the rows. Put the "
            "names in a first column whose top cell is empty, or reads like 'Firm \\ Rival'",
        )
    for names, lines in zip(actions, (body.lines, [line] * len(columns)), strict=True):
        seen = set()
        for name, place in zip(names, lines, strict=True):
            if name in seen:
                raise fault(place, f"two actions are named {quoted(name)}; names must differ")
            seen.add(name)
    return label(corner), body, actions


def _pair(cell: str) -> Sequence[str]:
    text = cell.strip()
    if bracketed := _BRACKETS.fullmatch(text):
        text = bracketed[1] or bracketed[2] or ""
    return next((parts for mark in _SEPARATORS if len(parts := mark.split(text)) == 2), ())


def _is_pair(cell: str) -> bool:
    parts = _pair(cell)
    return bool(parts) and all(map(_AMOUNT.fullmatch, parts))


def _split(body: Body, columns: int) -> list[str]:
    amounts: list[str] = []
    for index, cell in enumerate(body.amounts):
        if not (parts := _pair(cell)):
            cause = f"{quoted(cell)} is not a pair of payoffs such as '3, 2'"
            raise fault(body.lines[index // columns], cause)
        amounts += parts
    return amounts
