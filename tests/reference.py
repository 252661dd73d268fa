"""Answers by brute force in exact arithmetic, and the small games that tests put to it.

Nothing here uses lfen's algorithms. The leader is player 0.
"""

import itertools
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

import lfen


def worst_and_best(payoffs, commitment):
    """Return the leader's extreme utilities over the equilibria of two followers."""
    exact = np.vectorize(Fraction, otypes=[object])
    weights = exact(np.array(commitment, dtype=object))
    leader, first, second = np.tensordot(exact(np.array(payoffs, dtype=float)), weights, (1, 0))
    ys = list(_vertices(first.T))
    values = [
        x @ leader @ y
        for x, x_invites in _vertices(second)
        for y, y_invites in ys
        if set(np.flatnonzero(x)) <= y_invites and set(np.flatnonzero(y)) <= x_invites
    ]
    return float(min(values)), float(max(values))


def pure_values(payoffs, commitment, tie=1e-11):
    """Return the leader's utility in each pure equilibrium, for any number of followers."""
    induced = np.tensordot(payoffs, np.array(commitment, dtype=float), (1, 0))
    values = []
    for profile in np.ndindex(induced.shape[1:]):
        lines = [
            table[(*profile[:f], slice(None), *profile[f + 1 :])]
            for f, table in enumerate(induced[1:])
        ]
        if all(line[a] >= line.max() - tie for line, a in zip(lines, profile, strict=True)):
            values.append(induced[0][profile])
    return values


def value_and_regret(payoffs, profile):
    """Return the leader's utility and the followers' largest regret."""
    earned, regrets = [], []
    for player, table in enumerate(payoffs):
        for other in reversed(range(len(payoffs))):
            if other != player:
                table = np.tensordot(table, profile[other], (other, 0))
        earned.append(table @ profile[player])
        regrets.append(table.max() - earned[-1])
    return earned[0], max(regrets[1:])


def correlated_value(payoffs):
    """Return the most that a correlated commitment pays the leader, by SciPy."""
    rows = []
    for f in range(1, len(payoffs)):
        table = np.moveaxis(payoffs[f], f, 0)
        for told, played in itertools.permutations(range(len(table)), 2):
            row = np.zeros_like(table)
            row[told] = table[played] - table[told]
            rows.append(np.moveaxis(row, 0, f).ravel())
    ones = [np.ones(payoffs[0].size)]
    return -linprog(-payoffs[0].ravel(), rows, np.zeros(len(rows)), ones, [1]).fun


def grid(size, steps):
    """Yield the commitments whose probabilities are multiples of 1 / steps."""
    for head in itertools.product(range(steps + 1), repeat=size - 1):
        if sum(head) <= steps:
            yield [Fraction(k, steps) for k in (*head, steps - sum(head))]


def inequalities(game):
    """Return pairs (row, level) such that ``row @ vector >= level`` is what the leader may do."""
    names = game.actions[0]
    mixed = {name: 1 for name in names if name not in game.levers}
    sides = [({name: 1}, *game.levers.get(name, (0, None))) for name in names]
    sides += [(limit.weights, limit.at_least, limit.at_most) for limit in game.limits]
    sides += [(mixed, 1, 1)] * bool(mixed)
    return [
        ([sign * Fraction(str(weights.get(name, 0))) for name in names], sign * Fraction(str(end)))
        for weights, least, most in sides
        for sign, end in ((1, least), (-1, most))
        if end is not None
    ]


def corners(game):
    """Return the corners of the leader's polytope, in fractions."""
    rows, found = inequalities(game), set()
    for tight in itertools.combinations(rows, game.shape[0]):
        point = _solve([[*row, level] for row, level in tight])
        if point is not None and all(np.dot(row, point) >= level for row, level in rows):
            found.add(tuple(point))
    return sorted(found)


def payoffs_of(game):
    return (game.to_normal_form() if game.kind == "polymatrix" else game).payoffs


def random_game(kind, sizes, seed, levels=None):
    """Return a game with uniform payoffs, or with whole ones below ``levels``, full of ties."""
    rng = np.random.default_rng(seed)

    def draw(shape):
        return rng.integers(levels, size=shape) if levels else rng.uniform(0, 100, shape)

    if kind == "normal_form":
        return lfen.NormalFormGame(draw((len(sizes), *sizes)), leader=0)
    pairs = itertools.permutations(range(len(sizes)), 2)
    return lfen.PolymatrixGame({(i, j): draw((sizes[i], sizes[j])) for i, j in pairs}, leader=0)


def small_games(players=3, most_actions=3):
    """A Hypothesis strategy for small games of both classes, most of them full of ties."""
    return st.builds(
        random_game,
        st.sampled_from(["normal_form", "polymatrix"]),
        st.tuples(*[st.integers(2, most_actions)] * players),
        st.integers(0, 10**6),
        st.sampled_from([2, 3, 5, None]),
    )


def _vertices(rival):
    """Yield each vertex strategy of one follower, with the other's best responses to it."""
    own, replies = rival.shape
    for size in range(1, min(own, replies) + 1):
        for support, tied in itertools.product(
            itertools.combinations(range(own), size), itertools.combinations(range(replies), size)
        ):
            rows = [[rival[a, j] - rival[a, tied[0]] for a in support] + [0] for j in tied[1:]]
            weights = _solve([*rows, [1] * (size + 1)])
            if weights is not None and min(weights) >= 0:
                strategy = np.zeros(own, dtype=object)
                strategy[list(support)] = weights
                utilities = strategy @ rival
                if utilities[tied[0]] == max(utilities):
                    yield strategy, set(np.flatnonzero(utilities == max(utilities)))


def _solve(rows):
    rows = [[Fraction(entry) for entry in row] for row in rows]
    for c in range(len(rows)):
        top = next((r for r in range(c, len(rows)) if rows[r][c]), None)
        if top is None:
            return None
        rows[c], rows[top] = rows[top], rows[c]
        lead = [entry / rows[c][c] for entry in rows[c]]
        rows = [[a - row[c] * b for a, b in zip(row, lead, strict=True)] for row in rows]
        rows[c] = lead
    return [row[-1] for row in rows]
