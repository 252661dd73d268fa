"""A dual simplex in Numba for LPs over simplices, which proves its bound from the LP's own data.

The tableau holds a row for each positive variable only, so many rows or many columns cost little.
The bound is the Lagrangian of the final multipliers with a term for rounding error, as in
Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer programming". It holds however
inexact the pivots were.
"""

from typing import NamedTuple

import numpy as np

from lfen.core.jit import inner, kernel
from lfen.core.tableau import COST, FIRST_ROW, STEER, Indices, entering, pivot, swap_columns
from lfen.core.tolerances import PIVOT
from lfen.games.form import EPSILON
from lfen.games.model import Array

OFF, AT_LEAST, EQUAL = 0, 1, 2
# Entries that a tableau may hold, and that one solve may touch, which takes about a second.
MOST_ENTRIES, MOST_WORK = 20_000_000, 2_000_000_000
NUDGE = 1e-10
# How a broken row, scaled to entries of about 1, counts beside a negative probability.
LAZY = 0.3


class Program(NamedTuple):
    """Maximise ``objective @ x - τ``, where each group of x is a distribution and τ >= 0.

    Group g starts at ``groups[g]``. An entry whose objective is -inf stays zero. Row r is
    ``constants[r] + values[k] * x[indices[k]]``, summed over k from ``starts[r]``; the index one
    past x means τ. Its sense says whether it is at least zero, zero, or switched off.
    """

    objective: Array
    groups: Indices
    starts: Indices
    indices: Indices
    values: Array
    constants: Array
    senses: Indices


@kernel
def dense_program(
    caps: Array, rows: Array, low: Array, high: Array, yielding: bool, one_group: bool
) -> tuple[Indices, Indices, Array, Array, Indices]:
    """Return the sparse rows for further caps, dense rows, and bounds that τ may make yield."""
    size, extra = caps.shape[1], len(caps) - 1
    most = extra + len(rows) + len(low) + len(high)
    starts, constants = np.zeros(most + 1, np.int64), np.zeros(most)
    values = np.empty((extra + len(rows)) * (size + 1) + 2 * len(low) + len(high))
    indices, count, row = np.empty(len(values), np.int64), 0, 0
    line = np.empty(size)
    for r in range(most):
        if r < extra + len(rows):
            for j in range(size):
                line[j] = caps[1 + r, j] - caps[0, j] if r < extra else rows[r - extra, j]
            if r < extra:
                indices[count], values[count], count = size, 1.0, count + 1
            # Over a simplex, a row that is flat but for a few entries is sparse.
            if size > 8 and line[size // 2] in (line[0], line[size - 1]) and one_group:
                constants[row] = line[size // 2]
            for j in range(size):
                if line[j] != constants[row]:
                    indices[count], values[count] = j, line[j] - constants[row]
                    count += 1
        elif r < most - len(high):
            j = r - extra - len(rows)
            if low[j] <= 0.0:
                continue
            indices[count], values[count], constants[row] = j, 1.0, -low[j]
            indices[count + 1], values[count + 1] = size, 1.0
            count += 2 if yielding else 1
        else:
            j = r - (most - len(high))
            if high[j] >= 1.0:
                continue
            indices[count], values[count], constants[row] = j, -1.0, high[j]
            count += 1
        row += 1
        starts[row] = count
    return starts, indices, values, constants, np.zeros(row, np.int64) + AT_LEAST


@kernel
def solve_program(
    program: Program, noise: float, cutoff: float, point: Array, prices: Array
) -> tuple[float, bool]:
    """Return a proven bound, and whether ``point`` was filled with a solution.

    ``noise`` bounds the error of the objective and of each row at any x.
    """
    size, count, groups = len(point), len(prices), len(program.groups) - 1
    room = FIRST_ROW + groups + 2 + min(count, size, MOST_ENTRIES // size)
    table, basic = np.empty((room, size + 2)), np.zeros(room, np.int64)
    nonbasic, place = np.zeros(size + 2, np.int64), np.zeros(size + 1, np.int64)
    x, scratch = np.zeros(size + 1), np.zeros((2, size + 1))
    width = columns = _plant(program, table, basic, nonbasic)
    if width == 0:
        return -np.inf, False
    by_column, levels = _by_column(program), np.empty(count)
    height, solved, work = FIRST_ROW + groups, False, 0
    for _ in range(100 + 20 * min(count, size)):
        for c in range(1, width):
            if nonbasic[c] <= size:
                place[nonbasic[c]], x[nonbasic[c]] = -c, 0.0
        row, worst = 0, PIVOT
        for r in range(FIRST_ROW, height):
            place[basic[r]], x[basic[r]] = r, table[r, 0]
            if -table[r, 0] > worst:
                row, worst = r, -table[r, 0]
        broken, sign = _most_broken(
            program, by_column, basic[FIRST_ROW:height], x, worst * (row > 0), levels
        )
        work += height * width + count + program.starts[count] * height // width
        solved = row == 0 and broken < 0
        if solved or -table[COST, 0] < cutoff - 1e-9 or height == room or work > MOST_WORK:
            break
        if broken >= 0:
            row, height = height, height + 1
            _express(program, broken, place, table, row, width)
            basic[row] = size + 1 + broken
        column = entering(table, columns, row, sign, abs(table[row, 0]) / 8, NUDGE)
        if column == 0:
            _read_prices(program, table, row, -sign, nonbasic, width, prices)
            if broken >= 0:
                prices[broken] = sign
            if lagrangian(program, prices, 0.0, noise, scratch) < 0.0:
                return -np.inf, False
            break
        pivot(table, basic[:height], nonbasic, width, row, column)
        if broken >= 0 and program.senses[broken] == EQUAL:
            columns -= 1
            swap_columns(table, height, nonbasic, column, columns)
        if basic[row] > size:  # a slack needs no row
            height -= 1
            basic[row] = basic[height]
            for c in range(width):
                table[row, c] = table[height, c]
    _read_prices(program, table, COST, 1.0, nonbasic, width, prices)
    for j in range(size):
        point[j] = x[j] if x[j] > 1e-14 else 0.0
    return lagrangian(program, prices, 1.0, noise, scratch), solved


@kernel
def lagrangian(program: Program, prices: Array, weight: float, noise: float, out: Array) -> float:
    """Return a proven bound on ``weight`` times the objective. ``out[0]`` gets each entry's gain.

    The price of an inequality must not be negative, and τ must not exceed 4 at any optimum.
    """
    size = len(program.objective)
    for j in range(size + 1):
        out[0, j] = -weight if j == size else weight * max(program.objective[j], -1e9)
        out[1, j] = abs(out[0, j])
    bound, magnitude, total, used = 0.0, 0.0, weight, 4
    for r in range(len(prices)):
        if prices[r] != 0.0:
            bound += prices[r] * program.constants[r]
            magnitude += abs(prices[r] * program.constants[r])
            total, used = total + abs(prices[r]), used + 1
            for k in range(program.starts[r], program.starts[r + 1]):
                out[0, program.indices[k]] += prices[r] * program.values[k]
                out[1, program.indices[k]] += abs(prices[r] * program.values[k])
    error = (used + len(program.groups)) * EPSILON
    bound += 4 * max(out[0, size] + error * out[1, size], 0.0)
    for g in range(len(program.groups) - 1):
        top = -np.inf
        for j in range(program.groups[g], program.groups[g + 1]):
            if program.objective[j] == -np.inf:
                out[0, j] = -np.inf
            else:
                top = max(top, out[0, j] + error * out[1, j])
        if top == -np.inf:
            return top
        bound, magnitude = bound + top, magnitude + abs(top)
    bound += error * magnitude + total * noise
    return bound if bound == bound else np.inf


@inner
def _plant(program: Program, table: Array, basic: Indices, nonbasic: Indices) -> int:
    """Start with each group's best entry. Return the columns, or 0 if a group has no entry."""
    objective, groups = program.objective, program.groups
    for r in range(FIRST_ROW + len(groups) - 1):
        for c in range(table.shape[1]):
            table[r, c] = 0.0
    table[COST, 1], nonbasic[1], width = 1.0, len(objective), 2
    for g in range(len(groups) - 1):
        top = groups[g]
        for j in range(groups[g], groups[g + 1]):
            if objective[j] > objective[top]:
                top = j
        if objective[top] == -np.inf:
            return 0
        basic[FIRST_ROW + g], table[FIRST_ROW + g, 0] = top, 1.0
        table[COST, 0] -= objective[top]
        for j in range(groups[g], groups[g + 1]):
            if j != top and objective[j] > -np.inf:
                nonbasic[width], table[FIRST_ROW + g, width] = j, -1.0
                table[COST, width] = objective[top] - objective[j]
                width += 1
    for c in range(width):
        table[STEER, c] = table[COST, c]
    return width


@kernel
def _by_column(program: Program) -> tuple[Indices, Indices, Array, Array]:
    """Return the rows' entries by column, and a weight for each row that offsets its length."""
    size, count = len(program.objective) + 1, len(program.senses)
    starts, rows = np.zeros(size + 2, np.int64), np.empty(program.starts[count], np.int64)
    values, weights = np.empty(len(rows)), np.empty(count)
    for k in range(len(rows)):
        starts[program.indices[k] + 2] += 1
    for j in range(size):
        starts[j + 2] += starts[j + 1]
    for r in range(count):
        length = 0.0
        for k in range(program.starts[r], program.starts[r + 1]):
            at = starts[program.indices[k] + 1]
            rows[at], values[at], length = r, program.values[k], length + program.values[k] ** 2
            starts[program.indices[k] + 1] += 1
        weights[r] = LAZY / np.sqrt(
            length / (program.starts[r + 1] - program.starts[r] + 1e-9) + 1e-6
        )
    return starts, rows, values, weights


@inner
def _most_broken(
    program: Program,
    columns: tuple[Indices, Indices, Array, Array],
    basic: Indices,
    x: Array,
    worst: float,
    levels: Array,
) -> tuple[int, float]:
    """Return the row that is broken by most, if by more than ``worst``, and the way to mend it."""
    starts, rows, values, weights = columns
    for r in range(len(levels)):
        levels[r] = program.constants[r]
    for j in basic:
        for k in range(starts[j], starts[j + 1]):
            levels[rows[k]] += values[k] * x[j]
    broken = -1
    for r in range(len(levels)):
        excess = abs(levels[r]) if program.senses[r] == EQUAL else -levels[r]
        if excess > PIVOT and excess * weights[r] > worst and program.senses[r] != OFF:
            broken, worst = r, excess * weights[r]
    return broken, -1.0 if broken >= 0 and levels[broken] > 0 else 1.0


@inner
def _express(program: Program, r: int, place: Indices, table: Array, row: int, width: int) -> None:
    """Write a row of the program in terms of the nonbasic variables."""
    for c in range(width):
        table[row, c] = 0.0
    table[row, 0] = program.constants[r]
    for k in range(program.starts[r], program.starts[r + 1]):
        at, value = place[program.indices[k]], program.values[k]
        if at < 0:
            table[row, -at] += value
        elif at > 0:
            for c in range(width):
                table[row, c] += value * table[at, c]


@inner
def _read_prices(
    program: Program,
    table: Array,
    row: int,
    sign: float,
    nonbasic: Indices,
    width: int,
    prices: Array,
) -> None:
    for r in range(len(prices)):
        prices[r] = 0.0
    for c in range(1, width):
        r = nonbasic[c] - len(program.objective) - 1
        if r >= 0:
            price = sign * table[row, c]
            prices[r] = price if program.senses[r] == EQUAL else max(price, 0.0)
