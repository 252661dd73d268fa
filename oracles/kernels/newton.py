"""Equilibria of three or more normal-form followers, by Newton's method from many starts.

An action's probability a and regret b are complementary exactly when a + b = sqrt(a² + b²), the
Fischer-Burmeister equation. A start may fail, or reach any equilibrium, so this proves nothing.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from lfen.core.jit import inner, kernel
from lfen.core.tableau import Indices
from lfen.games.form import Form, Reply
from lfen.games.model import Array

STARTS, STEPS = 60, 25
# The weight of regrets against probabilities, and the most that a step moves a probability.
WEIGHT, STRIDE = 0.5, 0.5
CONVERGED = 1e-12


def worst_found(
    batch: Form, action: int, level: float, hints: Sequence[Reply]
) -> tuple[float, Array]:
    """Return the worst equilibrium found at a leader action: its value and all probabilities.

    Equilibria of nearby games serve as ``hints``, the first starts.
    With none, return inf and zeros. Stop at the first that pays at most ``level``, and return
    in place of its value the share of the starts that this took, minus 1.
    """
    actions, owners, starts = _layout(batch.sizes[1:])
    starts = np.vstack([*map(np.concatenate, hints), starts])
    n, size = len(owners), len(owners) + len(batch.followers)
    payoffs = np.ascontiguousarray(batch.terms[0].payoffs[:, action]).reshape(len(batch.sizes), -1)
    reply, scratch = np.zeros(n), (np.empty((2, size)), np.empty((size, size + 1)))
    return _search(payoffs, actions, owners, starts, level, *scratch, reply), reply


@lru_cache(maxsize=4)
def _layout(sizes: tuple[int, ...]) -> tuple[Indices, Indices, Array]:
    """Return each profile's actions, each action's follower, and the same starts every time."""
    firsts = np.cumsum((0, *sizes[:-1]))
    actions = np.indices(sizes).reshape(len(sizes), -1).T + firsts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    starts = np.random.default_rng(0).exponential(size=(STARTS, len(owners))) ** 4
    starts /= np.add.reduceat(starts, firsts, axis=1)[:, owners]
    return np.ascontiguousarray(actions), owners, starts


@kernel
def _search(
    payoffs: Array,
    actions: Indices,
    owners: Indices,
    starts: Array,
    level: float,
    vectors: Array,
    system: Array,
    reply: Array,
) -> float:
    n, size = len(owners), len(system)
    x, utilities = vectors[0], vectors[1]
    worst = np.inf
    for start in range(len(starts)):
        for i in range(size):  # x ends with each follower's best payoff
            x[i] = starts[start, i] if i < n else 0.0
        for step in range(STEPS):
            value = _differentiate(payoffs, actions, x, utilities, system)
            if step == 0:
                for i in range(n):
                    x[n + owners[i]] += x[i] * utilities[i]
            if _linearise(owners, x, utilities, system) < CONVERGED:
                if value < worst:
                    worst = value
                    for i in range(n):
                        reply[i] = x[i] if x[i] > CONVERGED else 0.0
                break
            _eliminate(system)
            longest = STRIDE
            for i in range(n):
                longest = max(longest, abs(system[i, size]))
            for i in range(size):
                x[i] += system[i, size] * STRIDE / longest
        if worst <= level:
            return start / len(starts) - 1.0
    return worst


@inner
def _differentiate(
    payoffs: Array, actions: Indices, x: Array, utilities: Array, system: Array
) -> float:
    """Write the actions' utilities and their Jacobian. Return the leader's utility."""
    size, followers = len(system), actions.shape[1]
    for i in range(size):
        if x[i] == 0.0:
            x[i] = 1e-30  # so that a product can be divided by it again
        for j in range(size + 1):
            system[i, j] = 0.0
    value = 0.0
    for profile in range(len(actions)):
        chance = 1.0
        for f in range(followers):
            chance *= x[actions[profile, f]]
        value += chance * payoffs[0, profile]
        for f in range(followers):
            for g in range(followers):
                if f != g:
                    system[actions[profile, f], actions[profile, g]] += (
                        chance * payoffs[1 + f, profile]
                    )
    for i in range(size - followers):
        utilities[i] = 0.0
        for j in range(size - followers):
            system[i, j] /= x[i] * x[j]
            utilities[i] += system[i, j] * x[j] / (followers - 1)
    return value


@inner
def _linearise(owners: Indices, x: Array, utilities: Array, system: Array) -> float:
    """Turn the Jacobian into Newton's system, and return the largest error."""
    n, size = len(owners), len(system)
    for f in range(n, size):
        system[f, size] = 1.0
    for i in range(n):
        best = n + owners[i]
        regret = WEIGHT * (x[best] - utilities[i])
        norm = max(np.sqrt(x[i] ** 2 + regret**2), 1e-100)
        slope = WEIGHT * (1.0 - regret / norm)
        for j in range(n):
            system[i, j] *= -slope
        system[i, i], system[i, best] = 1.0 - x[i] / norm, slope
        system[i, size] = norm - x[i] - regret
        system[best, i] = 1.0
        system[best, size] -= x[i]
    error = 0.0
    for i in range(size):
        error += abs(system[i, size])
    return error


@inner
def _eliminate(system: Array) -> None:
    """Solve in place by Gauss-Jordan elimination, leaving the solution in the last column."""
    size = len(system)
    for column in range(size):
        top = column
        for r in range(column, size):
            if abs(system[r, column]) > abs(system[top, column]):
                top = r
        scale = 1.0 / system[top, column]
        for c in range(column, size + 1):
            kept = system[top, c] * scale
            system[top, c] = system[column, c]
            system[column, c] = kept
        for r in range(size):
            factor = system[r, column]
            if r != column:
                for c in range(column, size + 1):
                    system[r, c] -= factor * system[column, c]
