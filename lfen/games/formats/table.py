"""CSV tables: a row per outcome, with an action column and a payoff column per player."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

import numpy as np

from lfen.games.errors import InputError
from lfen.games.formats.columns import LEADER_MARK, Columns, interpret
from lfen.games.formats.labels import one_line, tidy
from lfen.games.formats.numerals import parse_numbers
from lfen.games.formats.outcomes import from_rows, to_listing
from lfen.games.formats.separators import unformatted
from lfen.games.formats.text import fault, on_line, quoted
from lfen.games.model import NormalFormGame
from lfen.games.sizes import check_shape

Row = tuple[int, list[str]]

_DELIMITERS = ",;\t|"
# The header is looked for in this many rows and characters.
_OPENING_ROWS = 50
_OPENING_LENGTH = 50_000
# A spreadsheet would run a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[-+=@]")


def recognises(text: str) -> bool:
    """Tell whether the text has a header, or a row as wide as one."""
    return any(_width(cells) >= 4 for _, (_, cells) in _opening_rows(text))


def read(text: str) -> NormalFormGame:
    """Return the game in the text. Actions are in the order of their first rows."""
    delimiter, header_line, columns = _header(text)
    count = len(columns.players)
    lines, labels, words = _body(text, delimiter, header_line, columns)

    def line_of(index: int) -> int:
        return lines[index // count]

    values = parse_numbers(unformatted(words, delimiter, line_of), line_of)
    actions, chosen = [], []
    for player, name in enumerate(columns.players):
        cells = labels[player::count]
        names = {cell: _unescaped(one_line(cell)) for cell in dict.fromkeys(cells)}
        numbers = {action: a for a, action in enumerate(dict.fromkeys(names.values()))}
        chosen.append([numbers[names[cell]] for cell in cells])
        if "" in numbers:
            line = lines[chosen[-1].index(numbers[""])]
            raise fault(line, f"the action of {quoted(name)} is empty; fill in every row")
        actions.append(list(numbers))
    with on_line(header_line):
        check_shape([len(names) for names in actions], "a game with these actions")
    payoffs = from_rows(np.transpose(chosen), values.reshape(-1, count), actions, lines.__getitem__)
    return NormalFormGame(payoffs, columns.leader, players=columns.players, actions=actions)


def write(game: NormalFormGame) -> str:
    """Return the table, after the byte-order mark that tells Excel it is UTF-8."""
    players = [_escaped(name) for name in tidy(game.players)]
    header = [f"{name} {role}" for role in ("action", "payoff") for name in players]
    if game.leader != len(players) - 1:
        header[game.leader] += f" {LEADER_MARK}"
    actions = [[_escaped(name) for name in tidy(names)] for names in game.actions]
    outcomes = zip(product(*reversed(actions)), to_listing(game), strict=True)
    buffer = io.StringIO()
    # In quotes, no player's name looks like the opening of another format.
    csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(header)
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([*reversed(names), *payoffs] for names, payoffs in outcomes)
    return "\ufeff" + buffer.getvalue()


def _escaped(name: str) -> str:
    return "'" + name if _FORMULA.match(name) else name


def _unescaped(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def _width(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Yield the first line and the cells of each row that is not blank."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise fault(line, f"{error}; look for a quotation mark that is never closed") from error


def _opening_rows(text: str) -> list[tuple[str, Row]]:
    """Return the first rows as each delimiter would split them, in order of their lines."""
    opening = text[:_OPENING_LENGTH]
    rows = [(d, row) for d in _DELIMITERS for row in islice(_rows(opening, d), _OPENING_ROWS)]
    return sorted(rows, key=lambda found: found[1][0])


def _header(text: str) -> tuple[str, int, Columns]:
    """Return the delimiter, line and meaning of the first row that makes sense as a header."""
    rows = _opening_rows(text)
    if not rows:
        raise fault(1, "the table has no header")
    for delimiter, (line, cells) in rows:
        with suppress(InputError):
            return delimiter, line, interpret([_unescaped(cell) for cell in cells])
    # No row does, so explain what is wrong with the widest.
    delimiter, (line, cells) = max(rows, key=lambda found: _width(found[1][1]))
    with on_line(line):
        return delimiter, line, interpret([_unescaped(cell) for cell in cells])


def _body(
    text: str, delimiter: str, header_line: int, columns: Columns
) -> tuple[list[int], list[str], list[str]]:
    """Return each row's line, and all rows' action cells and payoff cells."""
    needed = max(columns.actions + columns.payoffs) + 1
    known = {*columns.actions, *columns.payoffs, *columns.ignored}
    lines, labels, words = [], [], []
    for line, cells in _rows(text, delimiter):
        if line <= header_line:
            continue
        if len(cells) < needed:
            raise fault(line, f"the row has {len(cells)} cells, and the header has {needed}")
        if len(cells) > 2 * len(columns.players):
            for k, cell in enumerate(cells):
                if k not in known and cell.strip():
                    raise fault(line, f"the cell {quoted(cell)} is in a column with no header")
        lines.append(line)
        labels += [cells[k] for k in columns.actions]
        words += [cells[k].strip() for k in columns.payoffs]
    if not lines:
        raise fault(header_line, "there are no rows below the header")
    return lines, labels, words
