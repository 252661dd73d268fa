"""Results and tables for the terminal."""

from collections.abc import Sequence

from lfen.answer import Answer
from lfen.report.names import printable
from lfen.report.wording import facts, plays


def summary(result: Answer) -> str:
    """Return the facts and the strategies. Probabilities are in full, since ties decide."""
    blocks = [table(facts(result))]
    for play in plays(result):
        rows = table([("", action, repr(probability)) for action, probability in play.played])
        blocks.append(f"{printable(play.heading)}:\n{rows}")
    return "\n\n".join(blocks)


def table(rows: Sequence[Sequence[str]]) -> str:
    """Return the rows with their columns aligned."""
    cells = [[printable(text) for text in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
