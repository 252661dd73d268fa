"""The followers' pure profiles: which are equilibria, and which commitment suits each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from games.form import Form, Reply, pure
from games.model import Array
from oracles.cells import cell_of
from oracles.contract import NO_CUTOFF, Verdict
from oracles.deadline import Deadline
from oracles.simplex_lp import maximise
from oracles.tolerances import TIE

# Tables over all pure profiles are built only up to this size.
MOST_PROFILES = 2_000_000


def can_list(form: Form) -> bool:
    """Return whether the followers' pure profiles are few enough to list."""
    return not form.pairwise or math.prod(form.sizes[1:]) <= MOST_PROFILES


def pure_reply(form: Form, profile: int) -> Reply:
    """Return the pure profile with this number, counted with the last follower fastest."""
    actions = np.unravel_index(profile, form.sizes[1:])
    return tuple(pure(size, int(a)) for size, a in zip(form.sizes[1:], actions, strict=True))


def pure_equilibria(induced: Form) -> tuple[np.ndarray, Array]:
    """Return the numbers of the pure equilibria, and the leader's utility in each."""
    stable = np.ones((1, *induced.sizes[1:]), bool)
    for follower in induced.followers:
        table = _payoffs(induced, follower)
        stable &= table >= table.max(axis=follower, keepdims=True) - TIE
    return stable.ravel().nonzero()[0], _payoffs(induced, 0)[stable]


@dataclass(frozen=True)
class PureOracle:
    """The enumeration oracle for followers who play pure strategies."""

    name: str = "enumeration"

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: float = NO_CUTOFF
    ) -> Verdict:
        profiles, values = pure_equilibria(induced)
        if len(profiles) == 0:
            return Verdict(-math.inf, -math.inf, None)
        extreme = values.argmin() if pessimistic else values.argmax()
        value = float(values[extreme])
        return Verdict(value, value, pure_reply(induced, profiles[extreme]))


def by_promise(form: Form) -> Iterator[tuple[float, Reply]]:
    """Yield each pure profile with the most that it could pay the leader, best first."""
    most = np.full((1, *form.sizes[1:]), -np.inf)
    for action in range(form.sizes[0]):
        most = np.maximum(most, _payoffs(form, 0, action))
    for profile in np.argsort(-most, axis=None, kind="stable"):
        yield float(most.flat[profile]), pure_reply(form, profile)


def best_commitment(form: Form, reply: Reply) -> tuple[float, Array]:
    """Return the most that a pure profile pays as an equilibrium (-inf if never), and where."""
    cell = cell_of(form, pure(form.sizes[0], 0), reply)
    return maximise(cell.slope[None], cell.rows)


def _payoffs(form: Form, player: int, action: int = 0) -> Array:
    """Return a player's payoffs at one leader action, with an axis for each player."""
    total = np.zeros((1,) * len(form.sizes))
    for term in form.terms:
        if player in term.scope:
            table = term.payoffs[term.scope.index(player)]
            axes = [size if p and p in term.scope else 1 for p, size in enumerate(form.sizes)]
            total = total + (table[action] if term.scope[0] == 0 else table).reshape(axes)
    return total
