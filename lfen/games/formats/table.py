"""Tables of outcomes: a row for each, with an action column and a payoff column per player."""

import csv
import io
from itertools import product

import numpy as np

from lfen.games.errors import InputError
from lfen.games.formats.columns import interpret
from lfen.games.formats.headings import LEADER_MARK, unused_note
from lfen.games.formats.labels import tidy
from lfen.games.formats.outcomes import from_rows, to_listing
from lfen.games.formats.payoffs import read_payoffs
from lfen.games.formats.reading import Reading
from lfen.games.formats.sheet import Body, Row, Sheet, escaped
from lfen.games.formats.text import on_line, quoted
from lfen.games.model import NormalFormGame
from lfen.games.sizes import check_shape


def recognises(headings: list[str]) -> bool:
    """Tell whether these are the headings of such a table."""
    try:
        interpret(headings)
    except InputError:
        return False
    return True


def read(sheet: Sheet, header: Row, reading: Reading) -> NormalFormGame:
    """Return the game below the header. Actions are in the order of their first rows."""
    line, headings = header
    columns = interpret(headings)
    body = Body.of(sheet, header, columns.actions, columns.payoffs, columns.ignored)
    owned = [headings[k] for k in columns.payoffs]
    values, notes = read_payoffs(sheet, body, owned, columns.players, reading)
    actions, chosen = [], []
    for player, name in enumerate(columns.players):
        cells = body.column(player, f"the action of {quoted(name)}")
        numbers = {action: a for a, action in enumerate(dict.fromkeys(cells))}
        chosen.append([numbers[cell] for cell in cells])
        actions.append(list(numbers))
    with on_line(line):
        check_shape([len(names) for names in actions], "a game with these actions")
    unused = unused_note([headings[k] for k in columns.ignored])
    try:
        payoffs = from_rows(np.transpose(chosen), values, actions, body.lines.__getitem__)
    except InputError as error:
        raise InputError(". ".join([str(error), *unused])) from error
    game = NormalFormGame(payoffs, columns.leader, players=columns.players, actions=actions)
    return game.with_notes(*columns.notes, *unused, *notes)


def write(game: NormalFormGame) -> str:
    """Return the table as CSV, after the byte-order mark that tells Excel it is UTF-8."""
    players = [escaped(name) for name in tidy(game.players)]
    header = [f"{name} {role}" for role in ("action", "payoff") for name in players]
    header[game.leader] += f" {LEADER_MARK}"
    actions = [[escaped(name) for name in tidy(names)] for names in game.actions]
    outcomes = zip(product(*reversed(actions)), to_listing(game), strict=True)
    buffer = io.StringIO()
    # In quotes, no player's name looks like the opening of another format.
    csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_ALL).writerow(header)
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([*reversed(names), *payoffs] for names, payoffs in outcomes)
    return "\ufeff" + buffer.getvalue()
