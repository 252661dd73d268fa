"""Rows of cells, whether from a CSV file, a workbook or a data frame."""

import datetime
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from lfen.games.errors import InputError
from lfen.games.formats.labels import one_line
from lfen.games.formats.numerals import spell
from lfen.games.formats.text import composed, fault, quoted

# A line of the file, counted from 1, and its cells.
Row = tuple[int, list[str]]

# The header is looked for in this many rows.
OPENING_ROWS = 50
# A spreadsheet would run a cell that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[-+=@]")
_TOTAL = re.compile(r"((grand|row|column) )?(totals?|sum):?", re.IGNORECASE)


class NoHeaderError(InputError):
    """No row of a sheet makes sense as the header of a game."""


class Stored(str):
    """The text of a cell that was stored as a number, so that its point is a decimal point."""


@dataclass(frozen=True)
class Sheet:
    """``rows`` yields the rows that are not blank, afresh each time. ``opening`` has the first."""

    rows: Callable[[], Iterator[Row]]
    opening: Sequence[Row]
    delimiter: str = ""

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Sheet":
        """Return the sheet of rows that are in memory, filled up to the width of the widest."""
        filled = [row for row in rows if width(row[1])]
        widest = max((len(cells) for _, cells in filled), default=0)

        def padded(some: Sequence[Row]) -> Iterator[Row]:
            return ((line, cells + [""] * (widest - len(cells))) for line, cells in some)

        return cls(lambda: padded(filled), list(padded(filled[:OPENING_ROWS])))

    def below(self, header: Row) -> Iterator[Row]:
        """Yield the rows below a header."""
        return (row for row in self.rows() if row[0] > header[0])


@dataclass
class Body:
    """The line of each row below a header, and all rows' names and amounts, row after row."""

    lines: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    amounts: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        sheet: Sheet,
        header: Row,
        names: Sequence[int],
        amounts: Sequence[int],
        ignored: Collection[int],
    ) -> "Body":
        """Return the cells in these columns. A cell in a column that is not given is refused."""
        needed, used = max([*names, *amounts]) + 1, len(names) + len(amounts)
        known = {*names, *amounts, *ignored}
        body = cls()
        for line, cells in sheet.below(header):
            if len(cells) < needed:
                raise fault(line, f"the row has {len(cells)} cells, and the header has {needed}")
            if len(cells) > used:
                for k, cell in enumerate(cells):
                    if k not in known and cell.strip():
                        raise fault(line, f"the cell {quoted(cell)} is in a column with no header")
            body.lines.append(line)
            body.names += [cells[k] for k in names]
            body.amounts += [cells[k] for k in amounts]
        if not body.lines:
            raise fault(header[0], "there are no rows below the header")
        last = " ".join(body.names[len(body.names) - len(names) :])
        check_no_total(label(last), "row", body.lines[-1])
        return body

    def column(self, position: int, what: str) -> list[str]:
        """Return one of the columns of names, tidied. ``what`` says what an empty cell lacks."""
        cells = self.names[position :: len(self.names) // len(self.lines)]
        tidied = {cell: label(cell) for cell in dict.fromkeys(cells)}
        names = [tidied[cell] for cell in cells]
        if "" in tidied.values():
            raise fault(
                self.lines[names.index("")],
                f"{what} is empty; fill in every row, and merge no cells",
            )
        return names


def check_no_total(name: str, what: str, line: int) -> None:
    """Refuse a last row or column of totals, which would pass for an action or a target."""
    if _TOTAL.fullmatch(name):
        raise fault(
            line, f"the {what} {quoted(name)} seems to hold totals: remove it, or else rename it"
        )


def text_of(value: object) -> str:
    """Return the cell for a value of a workbook or a data frame."""
    if value is None or isinstance(value, str):
        return composed(value or "")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    text = str(value)
    if text in ("nan", "<NA>", "NaT"):
        return ""
    return Stored(spell(float(value)) if isinstance(value, float) else text)


def width(cells: Iterable[str]) -> int:
    """Return the number of cells that hold anything."""
    return sum(bool(cell.strip()) for cell in cells)


def escaped(name: str) -> str:
    """Return a name as a cell that no spreadsheet takes for a formula."""
    return "'" + name if _FORMULA.match(name) else name


def label(cell: str) -> str:
    """Return the name in a cell."""
    name = one_line(cell)
    return name.removeprefix("'") if _FORMULA.match(name) else name
