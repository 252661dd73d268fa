"""What every oracle promises."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from games.form import Form, Reply
from oracles.deadline import Deadline
from oracles.tolerances import CLOSED

NO_CUTOFF = -math.inf

# The leader's strategy in an induced game, where it has one action.
COMMITTED = np.ones(1)


@dataclass(frozen=True, eq=False)
class Verdict:
    """A proven interval around the leader's scaled utility at one commitment.

    ``reply`` is the most extreme equilibrium found, and has passed the regret check. It is
    worth ``high`` in the pessimistic mode and ``low`` in the optimistic one. ``low`` is what
    the commitment is proven to earn, and is -inf when nothing is proven. Both ends are -inf
    when followers who must play pure strategies have no equilibrium.
    """

    low: float
    high: float
    reply: Reply | None

    @property
    def closed(self) -> bool:
        """Whether the interval is a single number."""
        return self.high <= self.low + CLOSED


class Oracle(Protocol):
    """Finds the followers' worst or best equilibrium. Oracles can be pickled."""

    @property
    def name(self) -> str:
        """The oracle and its solver, as shown to users and used in cache keys."""

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: float = NO_CUTOFF
    ) -> Verdict:
        """Judge ``form.at(commitment)``.

        The interval is closed, unless the deadline came first or ``high <= cutoff``.
        """


class Prover(Protocol):
    """A branch and bound that tightens a record's bound one step at a time."""

    @property
    def finished(self) -> bool:
        """Whether more steps cannot help."""

    def step(self, deadline: Deadline) -> None:
        """Do a small piece of work."""
