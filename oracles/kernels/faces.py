"""Numba kernels that walk the faces of the followers' best-response polyhedron.

With n follower actions in all, variable i < n is a probability and n + i is that action's
regret. Equilibria are the points where one of each pair is zero, and the leader's utility is
extreme at a vertex. The walk takes a variable that is positive at the current vertex and splits:
either it is zero, or it is positive and its partner is zero. A vertex is determined by its
positive variables, so this reaches every extreme equilibrium, with or without ties.
"""

import numpy as np

from lfen.core.jit import inner, kernel
from lfen.core.tableau import (
    COST,
    FEASIBLE,
    FIRST_ROW,
    INFEASIBLE,
    STEER,
    Indices,
    entering,
    least_cost,
    pivot,
    restore,
)
from lfen.core.tolerances import PIVOT, TIE
from lfen.games.model import Array

OPEN, ZERO, POSITIVE = 0, 1, 2

# Entries of ``levels``, one row per waiting face, and of ``found``.
COLUMNS, TO_FIX = 0, 1
BEST, DOUBT, VISITED = 0, 1, 2

# Only bounds depend on the cost, so pivots may stray this far from it to stay large.
NUDGE = 1e-5


@kernel
def undominated(base: Array, cross: Array, starts: Indices, tie: float) -> Indices:
    """Return 1 for each action that survives iterated strict dominance, else 0.

    Action i earns ``base[i] + cross[i] @ probabilities``; follower f's start at ``starts[f]``.
    """
    alive = np.empty(len(base), np.int64)
    for i in range(len(base)):
        alive[i] = 1
    changed = True
    while changed:
        changed = False
        for f in range(len(starts) - 1):
            for worse in range(starts[f], starts[f + 1]):
                for better in range(starts[f], starts[f + 1]):
                    if alive[worse] and alive[better] and worse != better:
                        lead = base[better] - base[worse]
                        for g in range(len(starts) - 1):
                            least = 0.0 if g == f else np.inf
                            for j in range(starts[g], starts[g + 1]):
                                if g != f and alive[j]:
                                    least = min(least, cross[better, j] - cross[worse, j])
                            lead += least
                        if lead > 4 * tie:
                            alive[worse], changed = 0, True
    return alive


@kernel
def plant(
    base: Array,
    cross: Array,
    starts: Indices,
    cost: Array,
    table: Array,
    basic: Indices,
    nonbasic: Indices,
) -> None:
    """Fill a zeroed tableau for the whole polyhedron, with each follower's cheapest action."""
    n = len(base)
    first = np.empty(n, np.int64)
    for f in range(len(starts) - 1):
        cheapest = starts[f]
        for i in range(starts[f], starts[f + 1]):
            if cost[i] < cost[cheapest]:
                cheapest = i
        for i in range(starts[f], starts[f + 1]):
            first[i] = cheapest
    for i in range(n):
        row, a = FIRST_ROW + i, first[i]
        if i == a:
            basic[row], nonbasic[1 + i] = i, n + i
            table[row, 0] = 1.0
            table[COST, 0] += cost[i]
        else:
            basic[row], nonbasic[1 + i] = n + i, i
            table[FIRST_ROW + a, 1 + i] = -1.0
            table[COST, 1 + i] = cost[i] - cost[a]
            table[row, 0] = base[a] - base[i]
            for j in range(n):
                lead = cross[a, j] - cross[i, j]
                if j == first[j]:
                    table[row, 0] += lead
                else:
                    table[row, 1 + j] = lead - cross[a, first[j]] + cross[i, first[j]]
            table[row, 1 + a] = 1.0
        table[STEER, 1 + i] = table[COST, 1 + i] + NUDGE


@inner
def _fix(
    table: Array, basic: Indices, nonbasic: Indices, columns: int, variable: int, tie: float
) -> int:
    """Hold a variable at zero. Return the columns left, or 0 if it cannot be zero."""
    column = 0
    for c in range(1, columns):
        if nonbasic[c] == variable:
            column = c
    for row in range(FIRST_ROW, len(basic)):
        if basic[row] == variable:
            level = table[row, 0]
            if level > tie:
                column = entering(table, columns, row, -1.0, level - tie, NUDGE)
                if column == 0:
                    return 0
            else:
                table[row, 0], total = 0.0, 0.0
                largest = PIVOT
                for c in range(1, columns):
                    if abs(table[row, c]) > largest:
                        largest, total = abs(table[row, c]), table[row, c]
                if total == 0.0:
                    return columns
                column = entering(table, columns, row, total / largest, 0.0, NUDGE)
            pivot(table, basic, nonbasic, columns, row, column)
            break
    if column == 0:
        return columns
    for r in range(len(basic)):
        table[r, column] = table[r, columns - 1]
    nonbasic[column] = nonbasic[columns - 1]
    return columns - 1


@inner
def _read_vertex(table: Array, basic: Indices, marks: Indices, columns: int, point: Array) -> bool:
    """Write the vertex to ``point``. Return False if a POSITIVE variable cannot be positive."""
    for i in range(len(point)):
        point[i] = 0.0
    for r in range(FIRST_ROW, len(basic)):
        point[basic[r]] = max(table[r, 0], 0.0)
        if table[r, 0] <= PIVOT and marks[basic[r]] == POSITIVE:
            largest = 0.0
            for c in range(1, columns):
                largest = max(largest, table[r, c])
            if largest <= PIVOT:
                return False
    return True


@inner
def _choose(point: Array, marks: Indices, columns: int) -> tuple[int, bool]:
    """Return the variable to split on (-1 at a leaf), and whether the vertex is an equilibrium."""
    n = len(point) // 2
    clash, worst = -1, 0.0
    spare, spare_rank = -1, 0.0
    for i in range(n):
        undecided = marks[i] != ZERO and marks[n + i] != ZERO
        if undecided and min(point[i], point[n + i]) > PIVOT:
            if point[i] * point[n + i] > worst:
                clash, worst = i, point[i] * point[n + i]
        elif clash < 0 and columns > 1:
            for variable in (i, n + i):
                if marks[variable] == OPEN and point[variable] > PIVOT:
                    rank = point[variable] + (1e6 if undecided else 0.0)
                    if rank > spare_rank:
                        spare, spare_rank = variable, rank
    return (clash, False) if clash >= 0 else (spare, True)


@inner
def _judge(
    base: Array,
    cross: Array,
    starts: Indices,
    cost: Array,
    joint: Array,
    point: Array,
    tie: float,
    found: Array,
    reply: Array,
) -> None:
    """Keep an equilibrium that is the cheapest so far, after checking it on the payoffs."""
    n = len(base)
    value = 0.0
    for i in range(n):
        if point[i] > 0.0:
            value += point[i] * cost[i]
            for j in range(n):
                value += point[i] * joint[i, j] * point[j]
    if value >= found[BEST]:
        return
    for f in range(len(starts) - 1):
        most, earned, mass = -np.inf, 0.0, 0.0
        for i in range(starts[f], starts[f + 1]):
            utility = base[i]
            for j in range(n):
                utility += cross[i, j] * point[j]
            most, earned, mass = max(most, utility), earned + point[i] * utility, mass + point[i]
        if most * mass - earned > 4 * tie or abs(mass - 1.0) > n * tie:
            found[DOUBT] = min(found[DOUBT], value)
            return
    found[BEST] = value
    for i in range(n):
        reply[i] = point[i]


@kernel
def walk(
    base: Array,
    cross: Array,
    starts: Indices,
    cost: Array,
    joint: Array,
    tables: Array,
    basics: Indices,
    nonbasics: Indices,
    marks: Indices,
    levels: Indices,
    waiting: int,
    faces: int,
    enough: float,
    tie: float,
    found: Array,
    reply: Array,
) -> int:
    """Minimise ``cost @ p + p @ joint @ p``, with ``joint >= 0``, over the equilibria p.

    The first ``waiting`` entries of the stacks are the faces still to visit. Visit at most
    ``faces``, stop once the best is ``enough``, and return how many wait. ``found[DOUBT]`` is
    the least that a face lost to rounding error could have held.
    """
    n = len(base)
    point = np.empty(2 * n)
    for _ in range(faces):
        if waiting == 0 or found[BEST] <= enough:
            break
        top = waiting - 1
        found[VISITED] += 1
        table, basic, nonbasic, mark = tables[top], basics[top], nonbasics[top], marks[top]
        waiting, columns, variable = top, levels[top, COLUMNS], levels[top, TO_FIX]
        if variable >= 0 and mark[variable] != ZERO:
            mark[variable] = ZERO
            columns = _fix(table, basic, nonbasic, columns, variable, tie)
        status = restore(table, basic, nonbasic, columns, tie, NUDGE) if columns else INFEASIBLE
        if status == INFEASIBLE:
            continue
        bound = least_cost(table, columns)
        if status != FEASIBLE:
            found[DOUBT] = min(found[DOUBT], bound)
            continue
        if bound >= found[BEST] - TIE or not _read_vertex(table, basic, mark, columns, point):
            continue
        variable, equilibrium = _choose(point, mark, columns)
        if equilibrium:
            _judge(base, cross, starts, cost, joint, point, tie, found, reply)
        if variable < 0:
            continue
        for r in range(len(basic)):
            basics[top + 1, r] = basic[r]
            for c in range(columns):
                tables[top + 1, r, c] = table[r, c]
        for c in range(columns):
            nonbasics[top + 1, c] = nonbasic[c]
        for i in range(2 * n):
            marks[top + 1, i] = mark[i]
        marks[top + 1, variable] = POSITIVE
        levels[top, COLUMNS], levels[top, TO_FIX] = columns, variable
        levels[top + 1, COLUMNS], levels[top + 1, TO_FIX] = columns, (variable + n) % (2 * n)
        waiting = top + 2
    return waiting
