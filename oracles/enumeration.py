"""The enumeration oracle: dominance, then a pruned walk over the extreme equilibria.

It serves whenever a follower's payoff is linear in the others' probabilities: one or two
followers in normal form, and any number in a polymatrix game.
"""

import math
from dataclasses import dataclass

import numpy as np

from lfen.core.deadline import Deadline
from lfen.core.tableau import FIRST_ROW, least_cost
from lfen.core.tolerances import TIE
from lfen.core.verdict import COMMITTED, NO_CUTOFF, Verdict
from lfen.games.form import Form, Reply, distribution
from lfen.games.model import Array
from lfen.oracles.kernels import faces

# The stack of tableaux grows with the cube of the followers' actions: 1 GB at most.
MOST_ACTIONS = 400

# Faces times tableau entries between two looks at the clock, a few hundredths of a second.
WORK_PER_CALL = 20_000_000


def can_enumerate(form: Form) -> bool:
    """Return whether the walk applies to this game and fits in memory."""
    return (form.pairwise or len(form.sizes) == 3) and sum(form.sizes[1:]) <= MOST_ACTIONS


class Walk:
    """A resumable search for the worst or the best equilibrium of an induced game."""

    def __init__(self, induced: Form, pessimistic: bool, cutoff: float, tie: float = TIE) -> None:
        self.induced, self.pessimistic, self.tie = induced, pessimistic, tie
        base, cross, cost, joint = _linear_data(induced, 1.0 if pessimistic else -1.0)
        self.starts = starts = np.array([span.stop - 1 for span in induced.spans])
        self.alive = faces.undominated(base, cross, starts, tie).nonzero()[0]
        n = len(self.alive)
        if n < len(base):
            base, cost = base[self.alive], cost[self.alive]
            cross, joint = (a.take(self.alive, 0).take(self.alive, 1) for a in (cross, joint))
            starts = self.alive.searchsorted(starts)
        depth = 2 * n + 2
        self.tables = np.empty((depth, FIRST_ROW + n, 1 + n))
        basics, nonbasics = np.zeros((depth, FIRST_ROW + n), int), np.zeros((depth, 1 + n), int)
        self.levels = np.full((depth, 2), (1 + n, -1))
        self.tables[0] = 0.0
        faces.plant(base, cross, starts, cost, self.tables[0], basics[0], nonbasics[0])
        marks = np.zeros((depth, 2 * n), int)
        self.state = (
            *(base, cross, starts, cost, joint),
            *(self.tables, basics, nonbasics, marks, self.levels),
        )
        self.waiting = 1
        self.enough = cutoff if pessimistic else NO_CUTOFF
        self.found = np.array([math.inf if pessimistic else -cutoff, math.inf, 0.0])
        self.probabilities = np.zeros(n)

    def advance(self, work: int) -> bool:
        """Visit as many faces as ``work`` tableau entries pay for. Return whether it is done."""
        count = max(1, work // self.tables[0].size)
        self.waiting = faces.walk(
            *self.state, self.waiting, count, self.enough, self.tie, self.found, self.probabilities
        )
        return self.waiting == 0 or self.found[faces.BEST] <= self.enough

    @property
    def work(self) -> int:
        """The work done so far, in the unit of ``advance``."""
        return int(self.found[faces.VISITED]) * self.tables[0].size

    def reply(self) -> Reply | None:
        """Return the most extreme equilibrium met so far."""
        if not self.probabilities.any():
            return None
        every = np.zeros(self.starts[-1])
        every[self.alive] = self.probabilities
        ends = zip(self.starts, self.starts[1:], strict=False)
        return tuple(distribution(every[start:stop]) for start, stop in ends)

    def verdict(self) -> Verdict:
        """Return what is proven so far."""
        waiting = zip(self.tables[: self.waiting], self.levels[:, faces.COLUMNS], strict=False)
        least = min(
            [self.found[: faces.VISITED].min(), *(least_cost(table, n) for table, n in waiting)]
        )
        if least == math.inf:  # an equilibrium exists, so rounding error has hidden it
            least = -math.inf
        reply = self.reply()
        value = None if reply is None else self.induced.value_and_regrets((COMMITTED, *reply))[0]
        if self.pessimistic:
            high = 1.0 if value is None else value
            return Verdict(min(max(float(least), 0.0), high), high, reply)
        low = -math.inf if value is None else value
        return Verdict(low, max(min(-float(least), 1.0), low), reply)


@dataclass(frozen=True)
class EnumerationOracle:
    """The oracle for games that ``can_enumerate`` accepts."""

    name: str = "enumeration"

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: float = NO_CUTOFF
    ) -> Verdict:
        walk = Walk(induced, pessimistic, cutoff)
        while not walk.advance(WORK_PER_CALL) and not deadline.passed():
            pass
        return walk.verdict()


def _linear_data(induced: Form, sign: float) -> tuple[Array, Array, Array, Array]:
    """Return the followers' payoffs and ``sign`` times the leader's, as the kernels take them."""
    spans = [slice(span.start - 1, span.stop - 1) for span in induced.spans]
    n = spans[-1].stop
    base, cost, cross, joint = np.zeros(n), np.zeros(n), np.zeros((n, n)), np.zeros((n, n))
    for term in induced.terms:
        first, second = (spans[p] for p in term.scope[-2:])
        if term.scope[-2] == 0:
            cost[second], base[second] = sign * term.payoffs[0, 0], term.payoffs[1, 0]
            continue
        tables = term.payoffs.reshape(len(term.scope), *term.payoffs.shape[-2:])
        cross[first, second], cross[second, first] = tables[-2], tables[-1].T
        if term.scope[0] == 0:
            rest = sign * tables[0]
            cost[first] = rest.min(axis=1)
            rest -= cost[first, None]
            cost[second] = rest.min(axis=0)
            joint[first, second] = rest - cost[second]
    return base, cross, cost, joint
