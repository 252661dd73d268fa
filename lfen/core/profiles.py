"""The followers' pure profiles: which are equilibria, and which commitment suits each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lfen.core.cells import pure_cell
from lfen.core.deadline import Deadline
from lfen.core.simplex_lp import maximise
from lfen.core.tolerances import TIE
from lfen.core.verdict import NO_CUTOFF, Verdict
from lfen.games.form import Form, Reply, pure
from lfen.games.model import Array

# Tables over all pure profiles are built only up to this size.
MOST_PROFILES = 2_000_000


def can_list(form: Form) -> bool:
    """Return whether the followers' pure profiles are few enough to list."""
    return not form.pairwise or math.prod(form.sizes[1:]) <= MOST_PROFILES


def pure_reply(form: Form, profile: int) -> Reply:
    """Return the pure profile with this number, counted with the last follower fastest."""
    actions = np.unravel_index(profile, form.sizes[1:])
    return tuple(pure(size, int(a)) for size, a in zip(form.sizes[1:], actions, strict=True))


def extreme_pure(induced: Form, pessimistic: bool, tie: float = TIE) -> tuple[float, Reply] | None:
    """Return the worst or the best pure equilibrium with its value, or None if there is none."""
    stable = _stable(induced, tie)
    profiles, values = stable.ravel().nonzero()[0], payoff_table(induced, 0)[stable]
    if len(profiles) == 0:
        return None
    extreme = values.argmin() if pessimistic else values.argmax()
    return float(values[extreme]), pure_reply(induced, profiles[extreme])


def worst_pure_values(form: Form) -> Array:
    """Return, for each leader action, its worst pure equilibrium's utility; inf if it has none."""
    values = np.where(_stable(form, TIE), payoff_table(form, 0), np.inf)
    return values.reshape(form.sizes[0], -1).min(axis=1)


@dataclass(frozen=True)
class PureOracle:
    """The enumeration oracle for followers who play pure strategies."""

    name: str = "enumeration"

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: float = NO_CUTOFF
    ) -> Verdict:
        value, reply = extreme_pure(induced, pessimistic) or (-math.inf, None)
        return Verdict(value, value, reply)


def by_promise(form: Form) -> Iterator[tuple[float, Reply]]:
    """Yield each pure profile with the most that it could pay the leader, best first."""
    most = np.full((1, *form.sizes[1:]), -np.inf)
    for action in range(form.sizes[0]):
        most = np.maximum(most, payoff_table(form.at(pure(form.sizes[0], action)), 0))
    for profile in np.argsort(-most, axis=None, kind="stable"):
        yield float(most.flat[profile]), pure_reply(form, profile)


def best_commitment(form: Form, reply: Reply, margin: float = 0.0) -> tuple[float, Array]:
    """Return the most that a pure profile pays as an equilibrium (-inf if never), and where.

    The commitment keeps the margin from each of the profile's conditions, if any does.
    """
    cell = pure_cell(form, reply)
    best = maximise(cell.slope[None], cell.rows - margin)
    return maximise(cell.slope[None], cell.rows) if margin and best[0] == -math.inf else best


def _stable(form: Form, tie: float) -> np.ndarray:
    stable = np.ones(form.sizes, bool)
    for follower in form.followers:
        table = payoff_table(form, follower)
        stable &= table >= table.max(axis=follower, keepdims=True) - tie
    return stable


def payoff_table(form: Form, player: int) -> Array:
    """Return a player's payoffs with an axis for each player, of length 1 where it has no say."""
    tables = [
        term.payoffs[term.scope.index(player)].reshape(
            [size if p in term.scope else 1 for p, size in enumerate(form.sizes)]
        )
        for term in form.terms
        if player in term.scope
    ]
    return sum(tables[1:], tables[0])
