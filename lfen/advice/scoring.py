"""Proves the values of commitments beside the answer, without touching the run's own accounts."""

import time
from dataclasses import replace
from functools import cached_property

import numpy as np

from lfen.advice.moves import Space
from lfen.answer import Plan
from lfen.core.cells import Cell, cell_of
from lfen.core.deadline import Deadline
from lfen.core.feasible import allowed
from lfen.core.verdict import NO_CUTOFF, Number, Verdict
from lfen.games.form import Form
from lfen.games.model import Array
from lfen.games.rational import Exact, exact_strategy, floats
from lfen.oracles.cached import CachedOracle, Query

# What an oracle call takes at least, for each term and each payoff of the game. It cannot be
# interrupted in that time.
SECONDS_PER_TERM, SECONDS_PER_PAYOFF = 3e-4, 3e-8


class LeftOut(Exception):
    """A part of the advice has no meaning here. The message says why."""


class Scored:
    """A commitment as shares, with its verdict."""

    def __init__(self, space: Space, shares: Exact, verdict: Verdict) -> None:
        self.space, self.shares, self.verdict = space, shares, verdict

    @cached_property
    def near(self) -> Array:
        """The shares as doubles."""
        return floats(self.shares)

    @cached_property
    def point(self) -> Array:
        """The weights on the polytope's corners, as doubles."""
        return self.space.point(self.near)

    @cached_property
    def cell(self) -> Cell:
        """Where its equilibrium lives on."""
        assert self.verdict.reply is not None
        return cell_of(self.space.form, self.point, self.verdict.reply)

    def plan(self, kind: str) -> Plan:
        """Return it in the user's units."""
        entries, value = self.space.entries(self.shares), self.space.form.unscaled(self.verdict.low)
        return Plan(kind, value, tuple(map(float, entries)), tuple(map(str, entries)))


class Scorer:
    """Asks the oracle while its answer can be expected in time, and keeps what was proven."""

    def __init__(self, space: Space, query: Query, answer: Scored) -> None:
        self.space, self.query, self.answer = space, query, answer
        self.scored = [answer] if answer.verdict.reply is not None else []
        self._slowest = least_seconds(space.form)

    def require_answer(self) -> None:
        """Raise TimeoutError if the oracle could not even settle the answer itself."""
        verdict = self.answer.verdict
        if verdict.reply is None or (self.query.pessimistic and not verdict.closed):
            raise TimeoutError

    def __call__(
        self, shares: Exact, deadline: Deadline, cutoff: Number = NO_CUTOFF
    ) -> Scored | None:
        """Return a commitment with its value, or raise TimeoutError.

        None if it breaks the limits, leaves no equilibrium, or is worth at most ``cutoff``.
        """
        started, form = time.time(), self.space.form
        if deadline.left() < self._slowest:
            raise TimeoutError
        wanted = self.space.commitment(shares)
        if wanted.min() < 0 or (commitment := allowed(form, wanted, deadline)) is None:
            return None
        oracle = CachedOracle(form, replace(self.query, deadline=deadline))
        verdict = oracle.ask(commitment if form.limited else _light(commitment), cutoff)
        if verdict.high > cutoff and not verdict.closed:
            raise TimeoutError
        self._slowest = max(least_seconds(form), self._slowest / 2, time.time() - started)
        if verdict.high <= cutoff or verdict.reply is None:
            return None
        shares = shares if commitment is wanted else self.space.shares(commitment)
        self.scored.append(Scored(self.space, shares, verdict))
        return self.scored[-1]


def _light(commitment: Exact) -> Array | Exact:
    """Return doubles if they say the same. For thousands of actions they are far quicker."""
    support, near = commitment.nonzero()[0], np.zeros(len(commitment))
    near[support] = floats(commitment[support])
    same = np.array_equal(exact_strategy(near[support]), commitment[support])
    return near if same else commitment


def least_seconds(form: Form) -> float:
    """Return how long an oracle may take on this game before it first looks at the clock."""
    return SECONDS_PER_TERM * len(form.terms) + SECONDS_PER_PAYOFF * form.entries
