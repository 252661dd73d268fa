"""Excel workbooks, through openpyxl. Formulas give the values that were saved with them."""

import dataclasses
import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lfen.games.errors import InputError
from lfen.games.formats import layouts
from lfen.games.formats.reading import Reading
from lfen.games.formats.sheet import NoHeaderError, Row, Sheet, text_of
from lfen.games.formats.text import quoted
from lfen.games.formats.versions import MOST_BYTES
from lfen.games.model import Game
from lfen.games.names import listed
from lfen.games.sizes import MOST_PAYOFFS

# Excel's own limit.
MOST_ROWS = 1_048_576
# A table of outcomes has an action beside each payoff.
MOST_CELLS = 2 * MOST_PAYOFFS

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# A zip file holds the names of its members as they are.
_MEMBERS = (b"xl/workbook.xml", b"xl/workbook.bin", b"application/vnd.oasis.opendocument")


def recognises(data: bytes) -> bool:
    """Tell whether the bytes are a spreadsheet program's own file."""
    zipped = data.startswith(b"PK") and b".npy" not in data[:1000]
    return data.startswith(_OLD_EXCEL) or (zipped and any(name in data for name in _MEMBERS))


def read(data: bytes, reading: Reading) -> Game:
    """Return the game on the sheet that is asked for, or on the first sheet that has one."""
    if _MEMBERS[0] not in data:
        raise InputError(
            "this is an .xls, .xlsb or .ods file, or a workbook with a password: save it as a "
            "plain .xlsx workbook or as CSV"
        )
    with _damage_reported():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
                raise InputError(f"it unpacks to more than the limit of {MOST_BYTES:,} bytes")
        book = _book(data, formulas=False)
    names = _candidates(book, reading.sheet)
    unrecognised = []
    for name in names:
        try:
            with _damage_reported():
                sheet = _sheet(data, book[name])
            if not sheet.opening:
                continue
            game = layouts.read([sheet], dataclasses.replace(reading, sheet=None))
        except NoHeaderError as error:
            unrecognised.append(f"sheet {quoted(name)}, {error}")
            continue
        except InputError as error:
            raise InputError(f"sheet {quoted(name)}, {error}") from error
        if others := [other for other in names if other != name]:
            return game.with_notes(
                f"The game is that on the sheet {name!r}. To read {listed(others)} instead, give "
                "sheet=NAME (game.sheet=NAME on the command line)."
            )
        return game
    raise InputError(unrecognised[0] if unrecognised else f"there is nothing on {listed(names)}")


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other parts not read
            yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl share no narrower class.
        raise InputError(f"the workbook is damaged: {quoted(str(error))}") from error


def _book(data: bytes, formulas: bool) -> Any:
    import openpyxl  # It takes as long to load as all the other readers.

    file = io.BytesIO(data)
    return openpyxl.load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)


def _candidates(book: Any, wanted: object) -> list[str]:
    if wanted is None:
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    names = [sheet.title for sheet in book.worksheets]
    if found := [name for name in names if name.casefold() == str(wanted).casefold()]:
        return found
    raise InputError(f"there is no sheet {wanted!r}; the workbook has {listed(names)}")


def _sheet(data: bytes, worksheet: Any) -> Sheet:
    rows = dict(_rows(worksheet))
    if not rows:
        return Sheet.of([])
    if len(rows) * max(map(len, rows.values())) > MOST_CELLS:
        raise InputError(f"the cells in use span more than the limit of {MOST_CELLS:,}")
    sheet = Sheet.of(list(rows.items()))
    if any("" in cells for _, cells in sheet.rows()):
        # A formula that was saved without its value looks empty, so show the formula instead.
        for line, formulas in _rows(_book(data, formulas=True)[worksheet.title]):
            if (cells := rows.get(line)) is not None:
                cells += [""] * (len(formulas) - len(cells))
                cells[: len(formulas)] = [a or b for a, b in zip(cells, formulas, strict=False)]
        sheet = Sheet.of(list(rows.items()))
    return sheet


def _rows(worksheet: Any) -> Iterator[Row]:
    worksheet.reset_dimensions()  # The declared size may be far too small or too large.
    cells = 0
    for line, values in enumerate(worksheet.iter_rows(values_only=True), start=1):
        cells += len(values)
        if line > MOST_ROWS or cells > MOST_CELLS:
            raise InputError(f"it passes the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells")
        if values.count(None) < len(values):
            yield line, [text_of(value) for value in values]
