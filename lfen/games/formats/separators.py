"""Decimal commas, thousands separators and bracketed losses, as spreadsheets write them."""

import re
from collections.abc import Callable

from lfen.games.formats.text import fault, quoted

_FORMATTED = re.compile(r"[,'’(\s]")
_BRACKETED = re.compile(r"\((\d[^()]*)\)")
_DOUBTFUL = re.compile(r"[-+−–]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+−–]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")


def unformatted(cells: list[str], delimiter: str, line_of: Callable[[int], int]) -> list[str]:
    """Return the cells with decimal points, minus signs and no thousands separators.

    ``1,234`` and ``1.234`` are decimals only with the table's own decimal mark: the one that its
    other numbers use or, if they use none, the one that goes with its delimiter.
    """
    if delimiter != ";" and not _FORMATTED.search("".join(cells)):
        return cells
    cells = [f"-{match[1]}" if (match := _BRACKETED.fullmatch(cell)) else cell for cell in cells]
    doubts = {k: match[1] for k, match in enumerate(map(_DOUBTFUL.fullmatch, cells)) if match}
    plain = [cell if k in doubts else _ungrouped(cell) for k, cell in enumerate(cells)]
    certain = "".join(cell for k, cell in enumerate(plain) if k not in doubts)
    used = "".join(mark for mark in ".," if mark in certain)
    decimal = used or ("," if delimiter == ";" else ".")
    for k, mark in doubts.items():
        if (mark, delimiter, used) == (",", ",", "."):
            plain[k] = _ungrouped(cells[k])
        elif mark != decimal:
            raise fault(
                line_of(k),
                f"{quoted(cells[k])} is ambiguous in this table: write "
                f"{cells[k].replace(mark, '')} for thousands, or {cells[k]}0 for a decimal",
            )
    return [cell.replace(",", ".") if cell.count(",") == 1 else cell for cell in plain]


def _ungrouped(cell: str) -> str:
    match = _GROUPED.fullmatch(cell)
    return cell.replace(match[1], "") if match else cell
