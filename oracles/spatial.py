"""The spatial oracle: branch and bound on correlated equilibria, for any number of followers."""

import math
from dataclasses import dataclass

from games.form import Form
from oracles.contract import COMMITTED, NO_CUTOFF, Verdict
from oracles.correlated.tree import Tree
from oracles.deadline import Deadline
from oracles.record import Record


@dataclass(frozen=True)
class SpatialOracle:
    """Runs ``Tree`` on the induced game, whose leader is opposed for the worst case."""

    name: str = "spatial"

    def __call__(
        self, induced: Form, pessimistic: bool, deadline: Deadline, cutoff: float = NO_CUTOFF
    ) -> Verdict:
        record = Record(induced.opposed() if pessimistic else induced, gap=0.0)
        tree = Tree(record, NO_CUTOFF if pessimistic else cutoff)
        tree.look_at(COMMITTED)
        enough = 1 - cutoff if pessimistic else math.inf
        while not (tree.finished or deadline.passed() or record.value >= enough):
            tree.step(deadline)
        found = record.best[1].reply if record.best else None
        bound = max(record.bound, record.value)
        if pessimistic:
            return Verdict(1 - bound, min(1 - record.value, 1.0), found)
        return Verdict(record.value, bound, found)
