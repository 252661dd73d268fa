"""The steps of a dense dual simplex in Numba, for the millions of tiny LPs that a search solves.

A call into an LP library costs more than one of these LPs takes. In a tableau, row r reads
``basic[r] = table[r, 0] + sum(table[r, c] * nonbasic[c])``. Row STEER is the cost that chooses
pivots, and is nudged freely to avoid small pivots and cycles. Row COST is the true cost to
minimise, and is only ever pivoted, so bounds read from it hold whatever was nudged. The other
rows must end non-negative. No variable exceeds 1 at a point of interest.
"""

import numpy as np
from numpy.typing import NDArray

from lfen.core.jit import inner
from lfen.core.tolerances import PIVOT
from lfen.games.model import Array

Indices = NDArray[np.int64]

STEER, COST, FIRST_ROW = 0, 1, 2


@inner
def pivot(
    table: Array, basic: Indices, nonbasic: Indices, columns: int, row: int, column: int
) -> None:
    """Exchange a basic and a nonbasic variable."""
    inverse = 1.0 / table[row, column]
    table[row, column] = -1.0
    for c in range(columns):
        table[row, c] *= -inverse
    for r in range(len(basic)):
        factor = table[r, column]
        if r != row and factor != 0.0:
            table[r, column] = 0.0
            target, source = table[r], table[row]  # as views, the loop vectorises
            for c in range(columns):
                target[c] += factor * source[c]
    basic[row], nonbasic[column] = nonbasic[column], basic[row]


@inner
def entering(table: Array, columns: int, row: int, sign: float, need: float, nudge: float) -> int:
    """Return the column that best moves a row in the direction ``sign``, by Harris's rule.

    Return 0 when all columns together cannot move it by ``need``.
    """
    reach, limit = 0.0, np.inf
    for c in range(1, columns):
        entry = sign * table[row, c]
        if entry > PIVOT:
            reach += entry
            if table[STEER, c] <= 0.0:
                table[STEER, c] = nudge * (1.0 + (7 * c + row) % 13) / 130.0
            limit = min(limit, (table[STEER, c] + nudge) / entry)
    if reach < need:
        return 0
    chosen, largest = 0, PIVOT
    for c in range(1, columns):
        entry = sign * table[row, c]
        if entry > largest and table[STEER, c] <= limit * entry:
            chosen, largest = c, entry
    return chosen


@inner
def swap_columns(table: Array, height: int, nonbasic: Indices, first: int, second: int) -> None:
    """Exchange two columns."""
    for r in range(height):
        table[r, first], table[r, second] = table[r, second], table[r, first]
    nonbasic[first], nonbasic[second] = nonbasic[second], nonbasic[first]
