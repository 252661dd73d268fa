"""What every oracle promises."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar, NamedTuple

from lfen.core.deadline import Deadline
from lfen.core.tolerances import resolution
from lfen.core.verdict import BOUNDED, NO_CUTOFF, Number, Verdict, opposite, plus
from lfen.games.form import Form, Reply


class Goal(NamedTuple):
    """Any equilibrium that pays ``enough`` or less ends a search, and none that pays ``useless``
    or more is of interest. An interval within ``resolution`` is one number.
    """

    resolution: float
    enough: Number = -math.inf
    useless: Number = math.inf


class Minimum(NamedTuple):
    """No equilibrium pays less than ``low``, and ``reply`` is one that pays at most ``high``.

    ``low`` is inf if there is none, and ``high`` is inf if none was found.
    """

    low: Number
    high: Number = math.inf
    reply: Reply | None = None
    rests_on: str = BOUNDED
    overruled: bool = False

    def meets(self, goal: Goal) -> bool:
        """Return whether a search for the goal may end here."""
        return self.low >= goal.useless or self.high <= max(
            goal.enough, plus(self.low, goal.resolution)
        )


class Oracle(ABC):
    """Finds the followers' worst or best equilibrium. Oracles can be pickled.

    An oracle implements ``minimise``: the best equilibrium is the worst of the opposed game.
    """

    title: ClassVar[str]
    # Whether the followers may have no equilibrium of the kind that counts.
    pure_followers: bool = False

    @property
    def name(self) -> str:
        """The oracle and its solver, as shown to users and used in cache keys."""
        return self.title

    @abstractmethod
    def minimise(self, induced: Form, goal: Goal, deadline: Deadline) -> Minimum:
        """Enclose the least that an equilibrium pays the leader."""

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: Number = NO_CUTOFF
    ) -> Verdict:
        """Evaluate ``form.at(commitment)``.

        The interval is closed, unless the deadline came first or ``high <= cutoff``.
        """
        goal = Goal(resolution(induced))
        if pessimistic:
            found = self.minimise(induced, goal._replace(enough=cutoff), deadline)
        else:
            found = self.minimise(
                induced.opposed(), goal._replace(useless=opposite(cutoff)), deadline
            )
        verdict = Verdict(
            -math.inf, -math.inf, found.reply, goal.resolution, found.rests_on, found.overruled
        )
        if found.low == math.inf:
            return verdict
        low = min(max(found.low, 0), found.high, 1)
        if not pessimistic:
            return replace(verdict, low=opposite(found.high), high=opposite(low))
        unsure = self.pure_followers and found.reply is None
        return replace(verdict, low=-math.inf if unsure else low, high=min(found.high, 1))
