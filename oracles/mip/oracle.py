"""The paper's oracle: one mixed-integer program over the followers' equilibria."""

import math
from dataclasses import dataclass

from lfen.core.deadline import Deadline
from lfen.core.verdict import NO_CUTOFF, Verdict
from lfen.games.form import Form
from lfen.oracles.mip.isolation import run_isolated


@dataclass(frozen=True)
class MipOracle:
    """Solves the model of ``lfen.oracles.mip.model`` in a helper process.

    ``solver`` comes from ``choose_solver``. The model is an MILP if the game is pairwise or the
    followers are pure, and nonconvex otherwise.
    """

    solver: str
    pure_followers: bool = False

    @property
    def name(self) -> str:
        """The oracle and its solver."""
        return f"mip/{self.solver}" + ("/pure" if self.pure_followers else "")

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: float = NO_CUTOFF
    ) -> Verdict:
        proven = 0.0 if pessimistic and not self.pure_followers else -math.inf
        verdicts = [Verdict(proven, 1.0, None)]
        arguments = (self, induced, pessimistic, deadline, cutoff)
        run_isolated("lfen.oracles.mip.model:evaluate", arguments, deadline, verdicts.append)
        return verdicts[-1]
