"""The pessimistic proof for mixed followers, with the optimistic one beside it as a bound."""

import numpy as np

from lfen.core.branch_and_bound import BranchAndBound
from lfen.core.cells import cell_of, margins
from lfen.core.correlated.branching import BestEquilibrium
from lfen.core.correlated.relaxation import Relaxation
from lfen.core.deadline import Deadline
from lfen.core.incumbent import Incumbent
from lfen.core.lp import nearest
from lfen.exact.pessimistic import WorstEquilibrium, can_split
from lfen.games.rational import floats
from lfen.oracles.evaluator import Evaluator
from lfen.oracles.heuristics import Heuristics

STAGE = "optimistic bound"
# The pessimistic tree's nodes come first, since they close most small games alone.
HEAD_START = 10


class Portfolio:
    """Takes turns between the two trees, for as long as the optimistic one can lower the bound."""

    def __init__(self, evaluator: Evaluator, relaxation: Relaxation) -> None:
        self.evaluator, self.incumbent = evaluator, evaluator.incumbent
        self.hopeful = Incumbent(self.incumbent.form, self.incumbent.gap / 2)
        self.best = BestEquilibrium(self.hopeful, relaxation, Heuristics(self.hopeful))
        self.optimistic, self.pessimistic = BranchAndBound(self.best, self.hopeful), None
        if can_split(self.incumbent.form):
            self.pessimistic = BranchAndBound(
                WorstEquilibrium(evaluator, relaxation), self.incumbent
            )

    @property
    def finished(self) -> bool:
        """Whether more steps cannot help."""
        return self.incumbent.settled or not (self._hopeful() or self._worried())

    def step(self, deadline: Deadline) -> None:
        """Take a step in one of the trees."""
        tree = self.pessimistic
        if (
            tree
            and self._worried()
            and (not self._hopeful() or tree.nodes < self.optimistic.nodes + HEAD_START)
        ):
            tree.step(deadline)
            return
        self.best.floor, before = self.incumbent.cutoff(), self.hopeful.best
        self.optimistic.step(deadline)
        self.incumbent.tighten(max(self.hopeful.bound, self.hopeful.proven), STAGE)
        if self.hopeful.best is not before and self.hopeful.value > self.incumbent.value:
            self._try_inside(deadline)

    def _hopeful(self) -> bool:
        return not self.optimistic.finished and self.hopeful.cutoff() < self.incumbent.bound

    def _worried(self) -> bool:
        return self.pessimistic is not None and not self.pessimistic.finished

    def _try_inside(self, deadline: Deadline) -> None:
        """Just off its ties, the optimistic commitment often has no other equilibrium."""
        assert self.hopeful.best and self.hopeful.best[1].reply
        form, point = self.incumbent.form, floats(self.hopeful.best[0])
        cell = cell_of(form, point, self.hopeful.best[1].reply)
        rows = cell.rows - margins(self.incumbent.margin, cell.lengths)[:, None]
        if (inside := nearest(point, np.concatenate([rows, form.limits]))) is not None:
            self.evaluator(inside, self.incumbent.proven, STAGE, deadline.share(0.2))
