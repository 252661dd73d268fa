"""Finds a sheet's header, and with it the way in which the game is laid out."""

from collections.abc import Callable, Sequence

from lfen.games.errors import InputError
from lfen.games.formats import edges, grid, stakes, table
from lfen.games.formats.columns import interpret
from lfen.games.formats.headings import COST, PAYOFF, has
from lfen.games.formats.reading import COVERAGE, Reading
from lfen.games.formats.sheet import NoHeaderError, Row, Sheet, label, width
from lfen.games.model import Game

Reader = Callable[[Sheet, Row, Reading], Game]


def read(splits: Sequence[Sheet], reading: Reading) -> Game:
    """Return the game in a sheet. ``splits`` has each way to split the sheet into cells."""
    rows = [(sheet, (n, list(map(label, cells)))) for sheet in splits for n, cells in sheet.opening]
    rows.sort(key=lambda found: found[1][0])
    sheet, header, reader = _header(rows, reading)
    own: dict[Reader, Sequence[str]] = {stakes.read: COVERAGE, grid.read: ["zero_sum"]}
    reading.allow("costs", "decimal", *own.get(reader, ()))
    game = reader(sheet, header, reading)
    if header[0] > rows[0][1][0]:
        return game.with_notes(f"The table starts on line {header[0]}; what is above is not used.")
    return game


def _header(rows: list[tuple[Sheet, Row]], reading: Reading) -> tuple[Sheet, Row, Reader]:
    if not rows:
        raise NoHeaderError("line 1: the table has no header")
    for sheet, row in rows:
        if reader := _reader(sheet, row, reading):
            return sheet, row, reader
    # No row is a sound header, so explain what is wrong with the grid, or with the widest row.
    sheet, widest = max(rows, key=lambda found: width(found[1][1]))
    if reading.resources is not None:
        raise NoHeaderError(
            f"line {widest[0]}: a table of targets needs a header such as: {stakes.EXAMPLE}"
        )
    if not any(has(f"{PAYOFF}|{COST}", heading) for heading in widest[1][1:]):
        for sheet, row in rows:
            among = any if reading.zero_sum else all
            if grid.holds_pairs(sheet, row, any) or grid.holds_matrix(sheet, row, among):
                return sheet, row, grid.read
    try:
        interpret(widest[1])
    except InputError as error:
        cause = str(error)
    raise NoHeaderError(f"line {widest[0]}: {cause}")


def _reader(sheet: Sheet, row: Row, reading: Reading) -> Reader | None:
    if grid.holds_pairs(sheet, row):
        return grid.read
    if reading.zero_sum and grid.holds_matrix(sheet, row):
        return grid.read
    layouts = (stakes, edges, table)
    return next((layout.read for layout in layouts if layout.recognises(row[1])), None)
