"""Small LPs over a probability simplex: maximise the least of some linear functions."""

import numpy as np

from lfen.core.jit import kernel
from lfen.core.tableau import COST, FIRST_ROW, INFEASIBLE, STEER, least_cost, restore
from lfen.core.tolerances import PIVOT
from lfen.games.form import distribution
from lfen.games.model import Array


def maximise(caps: Array, rows: Array) -> tuple[float, Array]:
    """Maximise ``min(caps @ x)`` over the distributions x with ``rows @ x >= 0``.

    No entry of ``rows`` may exceed 1. Return an upper bound on the maximum, which meets it but
    for rounding error, and the maximiser. The bound is -inf if there is no such x.
    """
    values, points = maximise_each(caps, rows, np.zeros((1, caps.shape[1])))
    return float(values[0]), points[0]


def nearest(point: Array, rows: Array) -> Array | None:
    """Return the distribution with ``rows @ x >= 0`` that lowers ``point``'s entries least."""
    value, found = maximise(np.eye(len(point)) - point[:, None], rows)
    return None if value == -np.inf else distribution(found)


def maximise_each(caps: Array, rows: Array, choices: Array) -> tuple[Array, Array]:
    """Solve ``maximise`` once for each row of ``choices``, with that row added to ``rows``."""
    size, height = caps.shape[1], FIRST_ROW + len(caps) + len(rows) + 1
    top = int(caps[0].argmax())
    spread = max(1.0, float(caps.max() - caps.min()))  # keeps the caps' slacks below 1
    # Column 0 is the constant, and column 1 + top is the slack of the first cap.
    linear = np.zeros((height - 1 + len(choices), size))
    linear[COST] = -caps[0] / spread
    linear[FIRST_ROW, top] = 1.0
    linear[FIRST_ROW + 1 : FIRST_ROW + len(caps)] = (caps[1:] - caps[0]) / spread
    linear[FIRST_ROW + len(caps) : height - 1] = rows
    linear[height - 1 :] = choices
    start = np.empty((len(linear), 1 + size))
    start[:, 0] = linear[:, top]
    start[:, 1:] = linear - linear[:, top, None]
    start[COST, 1 + top] = start[FIRST_ROW + 1 : FIRST_ROW + len(caps), 1 + top] = 1.0
    start[STEER] = start[COST]
    values, points = np.empty(len(choices)), np.zeros(choices.shape)
    _solve(
        start, top, np.empty((height, 1 + size)), np.empty(height + 1 + size, int), values, points
    )
    return values * spread, points


@kernel
def _solve(
    start: Array, top: int, table: Array, labels: np.ndarray, values: Array, points: Array
) -> None:
    height, columns = table.shape
    basic, nonbasic = labels[:height], labels[height:]
    for choice in range(len(values)):
        for r in range(height):
            basic[r] = top if r == FIRST_ROW else -1
            for c in range(columns):
                table[r, c] = start[r + choice if r == height - 1 else r, c]
        for c in range(1, columns):
            nonbasic[c] = -1 if c == 1 + top else c - 1
        if restore(table, basic, nonbasic, columns, PIVOT, PIVOT) == INFEASIBLE:
            values[choice] = -np.inf
            continue
        values[choice] = -least_cost(table, columns)
        for r in range(FIRST_ROW, height):
            if basic[r] >= 0 and table[r, 0] > 1e-14:
                points[choice, basic[r]] = table[r, 0]
