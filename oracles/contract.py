"""What every oracle promises."""

from typing import Protocol

from lfen.core.deadline import Deadline
from lfen.core.verdict import NO_CUTOFF, Verdict
from lfen.games.form import Form


class Oracle(Protocol):
    """Finds the followers' worst or best equilibrium. Oracles can be pickled."""

    @property
    def name(self) -> str:
        """The oracle and its solver, as shown to users and used in cache keys."""

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: float = NO_CUTOFF
    ) -> Verdict:
        """Evaluate ``form.at(commitment)``.

        The interval is closed, unless the deadline came first or ``high <= cutoff``.
        """
