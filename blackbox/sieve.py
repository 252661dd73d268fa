"""Rejects commitments by the thousand, at microseconds each, by finding a bad equilibrium.

The sieve is a heuristic: it decides which commitments deserve a look, and proves nothing.
"""

import numpy as np

from games.form import Form
from games.model import Array
from oracles.profiles import payoff_table, worst_pure_values
from oracles.tableau import Indices, inner, kernel, pivot
from oracles.tolerances import TIE

# Paths to follow for each commitment, and pivots per action before one counts as cycling.
PATHS = 12
PIVOTS = 4


def sift(form: Form, commitments: Array, level: float, pure_followers: bool) -> Array:
    """Return for each commitment the worst equilibrium seen, stopping at any below ``level``.

    The value is inf where none was seen.
    """
    batch = form.at(commitments)
    if pure_followers or len(form.followers) != 2:
        return worst_pure_values(batch)
    _, rows, columns = batch.sizes
    tables = [np.ascontiguousarray(payoff_table(batch, player)) for player in range(3)]
    if any(table.shape != batch.sizes for table in tables):  # the followers do not interact
        return worst_pure_values(batch)
    values, side = np.empty(len(commitments)), 1 + max(rows, columns)
    scratch = np.zeros((2, side, side)), np.zeros((4, side), int), np.zeros(rows + columns)
    _sift(*tables, level, *scratch, values)
    return values


@kernel
def _sift(
    leader: Array,
    first: Array,
    second: Array,
    level: float,
    tables: Array,
    labels: Indices,
    point: Array,
    values: Array,
) -> None:
    count, rows, columns = leader.shape
    for k in range(count):
        worst = np.inf
        for j in range(columns):
            point[j] = -np.inf
        for i in range(rows):
            for j in range(columns):
                point[j] = max(point[j], first[k, i, j])
        for i in range(rows):
            most = -np.inf
            for j in range(columns):
                most = max(most, second[k, i, j])
            for j in range(columns):
                if second[k, i, j] >= most - TIE and first[k, i, j] >= point[j] - TIE:
                    worst = min(worst, leader[k, i, j])
        for path in range(min(PATHS, rows + columns)):
            if worst <= level:
                break
            label = path * (rows + columns) // min(PATHS, rows + columns)
            if _lemke_howson(first[k], second[k], label, tables, labels, point):
                value = mass = 0.0
                for i in range(rows):
                    if point[i] > 0.0:
                        for j in range(columns):
                            mass += point[i] * point[rows + j]
                            value += point[i] * point[rows + j] * leader[k, i, j]
                worst = min(worst, value / mass) if mass > 0.0 else worst
        values[k] = worst


@inner
def _lemke_howson(
    first: Array, second: Array, dropped: int, tables: Array, labels: Indices, point: Array
) -> bool:
    """Write the unnormalised equilibrium at the end of one path, and return whether it ended."""
    rows, columns = first.shape
    for i in range(rows):
        labels[1, i], labels[2, 1 + i], tables[1, i, 0] = i, i, 1.0
        for j in range(columns):
            tables[0, j, 1 + i], tables[1, i, 1 + j] = -1.0 - second[i, j], -1.0 - first[i, j]
    for j in range(columns):
        labels[0, j], labels[3, 1 + j], tables[0, j, 0] = rows + j, rows + j, 1.0
    side, label = int(dropped >= rows), dropped
    for _ in range(PIVOTS * (rows + columns)):
        height, width = (rows, 1 + columns) if side else (columns, 1 + rows)
        table, basic, nonbasic = tables[side], labels[side, :height], labels[2 + side]
        column, row, least = 1, -1, np.inf
        for c in range(1, width):
            if nonbasic[c] == label:
                column = c
        for r in range(height):
            if table[r, column] < -TIE and -table[r, 0] / table[r, column] < least:
                row, least = r, -table[r, 0] / table[r, column]
        if row < 0:
            return False
        label = basic[row]
        pivot(table, basic, nonbasic, width, row, column)
        if label == dropped:
            for i in range(rows + columns):
                point[i] = 0.0
            for r in range(columns):
                if labels[0, r] < rows:
                    point[labels[0, r]] = tables[0, r, 0]
            for r in range(rows):
                if labels[1, r] >= rows:
                    point[labels[1, r]] = tables[1, r, 0]
            return True
        side = 1 - side
    return False
