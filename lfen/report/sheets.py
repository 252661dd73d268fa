"""CSV files that open safely in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence

from lfen.answer import Answer, Step
from lfen.report.names import cell
from lfen.report.wording import plays


def sheet(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Return a CSV file in UTF-8. Floats keep every digit, and None is an empty cell."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [cell(value) if isinstance(value, str) else value for value in row]
        for row in (header, *rows)
    )
    content = text.getvalue()
    # Excel needs the byte-order mark to read accents; scripts are better off without it.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def trace_sheet(result: Answer) -> bytes:
    """Return the best value and the bound over time."""
    return sheet(Step._fields, result.trace)


def strategy_sheet(result: Answer) -> bytes:
    """Return a row for each action that is played."""
    rows = [
        (play.player, "leader" if play.leads else "follower", action, probability)
        for play in plays(result)
        for action, probability in play.played
    ]
    return sheet(("player", "role", "action", "probability"), rows)
