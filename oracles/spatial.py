"""The spatial oracle: branch and bound on correlated equilibria, for any number of followers."""

import math
from dataclasses import dataclass

from lfen.core.branch_and_bound import BranchAndBound
from lfen.core.correlated.branching import BestEquilibrium
from lfen.core.deadline import Deadline
from lfen.core.incumbent import Incumbent
from lfen.core.verdict import COMMITTED, NO_CUTOFF, Verdict
from lfen.games.form import Form
from lfen.oracles.heuristics import Heuristics


@dataclass(frozen=True)
class SpatialOracle:
    """Solves ``BestEquilibrium`` on the induced game, opposed for the worst case."""

    name: str = "spatial"

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: float = NO_CUTOFF
    ) -> Verdict:
        incumbent = Incumbent(induced.opposed() if pessimistic else induced, gap=0.0)
        heuristics = Heuristics(incumbent)
        problem = BestEquilibrium(incumbent, heuristics, NO_CUTOFF if pessimistic else cutoff)
        tree = BranchAndBound(problem, incumbent)
        heuristics.try_commitment(COMMITTED)
        enough = 1 - cutoff if pessimistic else math.inf
        while not (tree.finished or deadline.passed() or incumbent.value >= enough):
            tree.step(deadline)
        found = incumbent.best[1].reply if incumbent.best else None
        bound = max(incumbent.bound, incumbent.value)
        if pessimistic:
            return Verdict(1 - bound, min(1 - incumbent.value, 1.0), found)
        return Verdict(incumbent.value, bound, found)
