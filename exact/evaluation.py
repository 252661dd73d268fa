"""How an exact method asks for the value of a commitment."""

from typing import Protocol

from games.model import Array
from oracles.contract import Verdict
from oracles.deadline import Deadline


class Evaluate(Protocol):
    """Asks the run's oracle, counts the call, and offers the commitment to the run's record."""

    def __call__(
        self, commitment: Array, cutoff: float, stage: str, deadline: Deadline | None = None
    ) -> Verdict:
        """Return the verdict, which is open if nothing is left to spend."""
