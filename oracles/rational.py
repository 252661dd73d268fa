"""The followers' worst equilibrium in rational arithmetic, with no tolerance and no kernel.

It settles the faces that doubles leave in doubt, and checks a run's final answer.
"""

from collections.abc import Collection
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lfen.core.deadline import Deadline
from lfen.core.profiles import payoff_table, pure_reply
from lfen.core.rational_lp import Tableau
from lfen.games.form import Form, Reply
from lfen.games.rational import ONE, ZERO, floats
from lfen.oracles.linear import linear_data


class Equilibrium(NamedTuple):
    """What an equilibrium pays the leader exactly, and its strategies as doubles."""

    value: Any
    reply: Reply


def worst_pure(induced: Form) -> Equilibrium | None:
    """Return the worst pure equilibrium of a rational game, by listing all profiles."""
    stable = np.ones(induced.sizes, bool)
    for f in induced.followers:
        table = payoff_table(induced, f)
        stable &= table == table.max(axis=f, keepdims=True)
    values = np.broadcast_to(payoff_table(induced, 0), induced.sizes)[stable]
    if len(values) == 0:
        return None
    profile = tuple(np.argwhere(stable)[values.argmin(), 1:])
    return Equilibrium(values.min(), pure_reply(induced, profile))


class VertexEnumeration:
    """Visits the extreme equilibria of a rational game of two followers, or a polymatrix one.

    Variable i is a probability and ``n + i`` its regret. A vertex is determined by its positive
    variables, so splitting on whether one of those is zero reaches every vertex.
    """

    def __init__(self, induced: Form, deadline: Deadline) -> None:
        base, cross, self.cost, self.joint = linear_data(induced)
        self.starts = [span.stop - 1 for span in induced.spans]
        self.n, followers = len(base), len(induced.followers)
        # After the probabilities come the followers' best payoffs plus 1, which stay positive.
        owners = induced.owners[1:, None] == np.arange(1, followers + 1)
        self.regrets, self.constants = np.hstack([-cross, owners * ONE]), -ONE - base
        cost = np.append(self.cost, np.full(followers, ZERO))
        self.whole = Tableau(cost + ZERO, self.starts, deadline)
        slacks = [
            self.whole.require(*row)
            for row in zip(self.regrets + ZERO, self.constants, strict=True)
        ]
        self.names = [*range(self.n), *slacks]
        self.whole.restore()

    def worst(
        self, below: Any, zero: Collection[int] = (), positive: Collection[int] = ()
    ) -> Equilibrium | None:
        """Return the worst equilibrium that pays less than ``below``, on one face if given."""
        n, names, best = self.n, self.names, None
        face = self.whole.copy()
        if not all(face.fix(names[v]) for v in zero):
            return None
        waiting: list[tuple[Tableau, frozenset[int], int | None]] = [
            (face, frozenset(positive), None)
        ]
        while waiting:
            face, known, to_fix = waiting.pop()
            face.deadline.check()
            if (to_fix is not None and not face.fix(names[to_fix])) or face.cost >= below:
                continue
            if not all(face.can_be_positive(names[v]) for v in known):
                continue
            point = face.point()[names]
            clashes = point[:n] * point[n:]
            if clashes.any():
                variable = int(clashes.argmax())
            else:
                x, played = point[:n], point[:n].nonzero()[0]
                value = self.cost @ x + x[played] @ self.joint[np.ix_(played, played)] @ x[played]
                if value < below:
                    reply = tuple(floats(x[a:b]) for a, b in pairwise(self.starts))
                    below, best = value, Equilibrium(value, reply)
                unknown = [v for v in point.nonzero()[0].tolist() if v not in known]
                if value <= face.cost or not unknown or len(face.nonbasic) == 1:
                    continue
                variable = unknown[0]
            waiting.append((face.copy(), known, variable))
            waiting.append((face, known | {variable}, (variable + n) % (2 * n)))
        return best
