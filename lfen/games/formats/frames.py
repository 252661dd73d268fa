"""Tables in memory as sheets. pandas and Polars are recognised by attributes, never imported."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from lfen.games.errors import InputError
from lfen.games.formats.sheet import Sheet, text_of

# What pandas and Polars call a column of a file that has no heading.
_UNNAMED = re.compile(r"Unnamed: \d+|__UNNAMED__\d+")


def sheet_of(table: Any) -> Sheet | None:
    """Return the sheet of a data frame, of a dictionary of columns or of a list of rows by heading.

    The header counts as line 1. Any other object gives None.
    """
    if hasattr(table, "itertuples"):
        return _from_pandas(table)
    if hasattr(table, "iter_rows") and hasattr(table, "columns"):
        return _sheet(table.columns, table.iter_rows())
    if isinstance(table, Mapping) and table and all(isinstance(key, str) for key in table):
        return _from_dictionary(table)
    if isinstance(table, Sequence) and table and all(isinstance(row, Mapping) for row in table):
        headings = list(dict.fromkeys(heading for row in table for heading in row))
        return _sheet(headings, ([row.get(heading) for heading in headings] for row in table))
    return None


def _from_pandas(frame: Any) -> Sheet:
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([" ".join(map(str, parts)) for parts in frame.columns], axis=1)
    index, named = frame.index, all(isinstance(heading, str) for heading in frame.columns)
    if index.nlevels > 1:
        rows = ([*row[0], *row[1:]] for row in frame.itertuples(name=None))
        return _sheet([*index.names, *frame.columns], rows)
    if index.name is None and index.dtype.kind in "iu" and named:  # mere row numbers
        return _sheet(frame.columns, frame.itertuples(index=False, name=None))
    both = index.name is not None and frame.columns.name is not None
    corner = f"{index.name} \\ {frame.columns.name}" if both else index.name
    return _sheet([corner, *frame.columns], frame.itertuples(name=None))


def _from_dictionary(table: Mapping[str, Any]) -> Sheet | None:
    if all(isinstance(row, Mapping) for row in table.values()):
        return sheet_of([{"": name, **row} for name, row in table.items()])
    if any(isinstance(x, str) or not hasattr(x, "__len__") for x in table.values()):
        return None
    lengths = {len(column): heading for heading, column in table.items()}
    if len(lengths) > 1:
        counts = ", ".join(f"{heading!r} has {length}" for length, heading in lengths.items())
        raise InputError(f"the columns differ in length: {counts}")
    return _sheet(table, zip(*table.values(), strict=True))


def _sheet(headings: Iterable[object], rows: Iterable[Iterable[object]]) -> Sheet:
    header = ["" if _UNNAMED.fullmatch(text) else text for text in map(text_of, headings)]
    cells = [header, *([text_of(value) for value in row] for row in rows)]
    return Sheet.of(list(enumerate(cells, start=1)))
