"""A local ascent of the leader's utility among the equilibria with given supports."""

import numpy as np

from lfen.core.polish import polish
from lfen.core.simplex_lp import maximise
from lfen.games.form import Form, Reply, distribution
from lfen.games.model import Array

# Probabilities below this, in an LP's answer, are not part of a support.
NEGLIGIBLE = 1e-6
STEPS = 12
# By how much a linearisation over the whole simplex is allowed to underrate the ascent.
FIRST_ORDER_ERROR = 0.02


def ascend(form: Form, profile: tuple[Array, ...], floor: float) -> tuple[Array, Reply] | None:
    """Return a commitment and an equilibrium near a profile, which need not be one itself.

    Each step solves the problem linearised in all players' strategies, inside a shrinking box.
    Return None if the steps promise no more than ``floor`` or find no equilibrium.
    """
    players, m = len(form.sizes), form.sizes[0]
    owner = np.repeat(np.arange(players), form.sizes)
    point = np.concatenate(profile)
    free = ((point > NEGLIGIBLE) | (owner == 0)).nonzero()[0]
    main = np.repeat([s.start + point[s].argmax() for s in form.spans], form.sizes)
    # The LP's variables are the free probabilities divided by the number of players.
    masses = (owner[free] == np.arange(players)[:, None]) - 1 / players
    radius, last = 1.0, np.zeros(len(free))
    for _ in range(STEPS):
        utilities, jacobian = form.utilities(profile), form.jacobian(profile)
        linear = players * jacobian[:, free] + (utilities - jacobian @ point)[:, None]
        regrets = linear[main] - linear
        gradient = point[:m] @ jacobian[:m]
        gradient[:m] = utilities[:m]
        value = utilities[:m] @ point[:m]
        cap = players * gradient[free] + value - gradient @ point
        rows = [masses, regrets[m:], -regrets[free[m:]]]
        if radius < 1:
            away = players * np.eye(len(free)) - point[free, None]
            rows += [radius + away[point[free] > radius], radius - away]
        stacked = np.concatenate(rows)
        stacked /= np.abs(stacked).max(axis=1, keepdims=True).clip(1.0)
        promised, scaled = maximise(cap[None], stacked)
        if promised == -np.inf and radius < 1:
            break
        if promised <= floor - (0.0 if radius < 1 else FIRST_ORDER_ERROR):
            return None
        step = players * scaled - point[free]
        point = np.zeros(len(point))
        point[free] = scaled
        profile = tuple(distribution(point[span]) for span in form.spans)
        point = np.concatenate(profile)
        length = np.abs(step).max()
        if length < NEGLIGIBLE:
            break
        if step @ last < 0:
            radius = length / 3
        last = step
    return polish(form, profile[0], profile[1:], True)
