"""Finds a bad equilibrium in microseconds, so that commitments are rejected by the thousand.

It looks at the pure equilibria and, for two followers, wanders from one equilibrium to the next
along Lemke-Howson paths. It may miss the worst, and so proves no value.
"""

from collections.abc import Sequence

import numpy as np

from lfen.core.jit import inner, kernel
from lfen.core.profiles import payoff_table, worst_pure_values
from lfen.core.tableau import Indices, pivot
from lfen.core.tolerances import TIE
from lfen.core.verdict import COMMITTED, NO_CUTOFF
from lfen.games.form import Form, Reply, distribution
from lfen.games.model import Array
from lfen.oracles.kernels.newton import worst_found

# Per follower action: paths to follow, and pivots before a path counts as cycling.
PATHS = 2
PIVOTS = 20
# Paths times tableau entries times follower actions, which caps the time in a huge game.
MOST_WORK = 100_000_000
# With more followers, only this many of a batch are searched for mixed equilibria.
FINALISTS = 200


def screen_batch(form: Form, commitments: Array, level: float, pure_followers: bool) -> Array:
    """Return for each commitment the worst equilibrium seen, stopping at any below ``level``.

    The value is inf where none was seen. A rejected commitment gets a negative score instead,
    the higher the longer it held out, since that is a sign of few equilibria.
    """
    batch = form.at(commitments)
    if len(form.followers) == 2 and not pure_followers:
        return _wander(batch, level)[0]
    values = worst_pure_values(batch)
    if not (pure_followers or form.pairwise):
        order = np.argsort(-np.where(values < np.inf, values, level + TIE), kind="stable")
        finalists = order[values[order] > level][:FINALISTS]
        mixed = [min(values[k], worst_found(batch, k, level, ())[0]) for k in finalists]
        values[:] = -np.inf
        values[finalists] = mixed
    return values


def bad_reply(
    induced: Form, level: float, hints: Sequence[Reply] = ()
) -> tuple[float, Reply] | None:
    """Return the worst equilibrium that turns up quickly, with its value, after a regret check."""
    if len(induced.followers) == 2:
        weights = _wander(induced, level)[1][0]
    elif induced.pairwise:
        return None
    else:
        weights = worst_found(induced, 0, level, hints)[1]
    strategies = np.split(weights, np.cumsum(induced.sizes[1:-1]))
    if not all(strategy.any() for strategy in strategies):
        return None
    reply = tuple(map(distribution, strategies))
    value, regrets = induced.value_and_regrets((COMMITTED, *reply))
    return (value, reply) if regrets.max() <= TIE else None


def good_reply(induced: Form) -> tuple[float, Reply] | None:
    """Return the best equilibrium that turns up quickly, with its value."""
    found = bad_reply(induced.opposed(), NO_CUTOFF)
    return found and (1 - found[0], found[1])


def _wander(batch: Form, level: float) -> tuple[Array, Array]:
    count, rows, columns = batch.sizes
    tables = [payoff_table(batch, player) for player in range(3)]
    tables = [t if t.shape == batch.sizes else t + np.zeros(batch.sizes) for t in tables]
    values, replies = np.empty(count), np.zeros((count, rows + columns))
    side = 1 + max(rows, columns)
    scratch = np.zeros((2, side, side)), np.zeros((4, side), int), np.zeros(rows + columns)
    _screen_each(*map(np.ascontiguousarray, tables), level, *scratch, values, replies)
    return values, replies


@kernel
def _screen_each(
    leader: Array,
    first: Array,
    second: Array,
    level: float,
    tables: Array,
    labels: Indices,
    point: Array,
    values: Array,
    replies: Array,
) -> None:
    count, rows, columns = leader.shape
    n = rows + columns
    for k in range(count):
        worst, row, column = np.inf, -1, -1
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
                stable = second[k, i, j] >= most - TIE and first[k, i, j] >= point[j] - TIE
                if stable and leader[k, i, j] < worst:
                    worst, row, column = leader[k, i, j], i, j
        if row >= 0:
            replies[k, row] = replies[k, rows + column] = 1.0
        on_track = False
        for path in range(min(PATHS * n, 1 + MOST_WORK // (rows * columns * n))):
            if worst <= level:
                worst = (path + worst) / (PATHS * n + 1) - 1.0
                break
            if not on_track:
                _start(first[k], second[k], tables, labels)
            on_track = _follow((path * 7 + path // n) % n, rows, tables, labels, point)
            value = mass = 0.0
            for i in range(rows):
                if on_track and point[i] > 0.0:
                    for j in range(columns):
                        mass += point[i] * point[rows + j]
                        value += point[i] * point[rows + j] * leader[k, i, j]
            if mass > TIE and value / mass < worst - TIE:
                worst = value / mass
                for i in range(n):
                    replies[k, i] = point[i]
        values[k] = worst


@inner
def _start(first: Array, second: Array, tables: Array, labels: Indices) -> None:
    """Put both followers' polytopes at the origin. ``labels`` holds basics, then nonbasics."""
    rows, columns = first.shape
    for i in range(rows):
        labels[1, i], labels[2, 1 + i], tables[1, i, 0] = i, i, 1.0
        for j in range(columns):
            tables[0, j, 1 + i], tables[1, i, 1 + j] = -1.0 - second[i, j], -1.0 - first[i, j]
    for j in range(columns):
        labels[0, j], labels[3, 1 + j], tables[0, j, 0] = rows + j, rows + j, 1.0


@inner
def _follow(dropped: int, rows: int, tables: Array, labels: Indices, point: Array) -> bool:
    """Write the unnormalised end of one path to ``point``, and return whether it ended."""
    columns = len(point) - rows
    side, label = 1, dropped
    for c in range(1, 1 + rows):
        if labels[2, c] == dropped:
            side = 0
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
