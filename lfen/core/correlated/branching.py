"""The equilibrium that pays the leader most, over all its commitments, as a branch and bound.

The bound is the correlated relaxation. A region is split on whether an action is unplayed or a
best response, and then on the followers' probabilities; once these are pinned, the relaxation
is exact. On an induced game this is an oracle for any number of followers.
"""

from collections.abc import Callable, Iterator

import numpy as np

from lfen.core.branch_and_bound import Node
from lfen.core.correlated.region import Region
from lfen.core.correlated.relaxation import Relaxation, Relaxed
from lfen.core.deadline import Deadline
from lfen.core.incumbent import Incumbent
from lfen.core.tolerances import TIE
from lfen.core.verdict import NO_CUTOFF
from lfen.games.model import Array

# Split on a support while the regret that it removes is this large beside the correlation that a
# split on a probability removes. In a polymatrix game the supports settle nearly everything.
SUPPORT_FIRST = {False: 0.07, True: 0.01}


class BestEquilibrium:
    """A ``Problem`` whose nodes are regions, each with the basis that its LP starts from."""

    stage = "branch and bound"

    def __init__(
        self,
        incumbent: Incumbent,
        heuristic: Callable[[tuple[Array, ...], int], None],
        floor: float = NO_CUTOFF,
    ) -> None:
        """``heuristic`` gets each relaxed profile and node count. ``floor`` must be beaten."""
        self.incumbent, self._heuristic, self.floor = incumbent, heuristic, floor
        self.relaxation = Relaxation(incumbent.form)
        self.bounded = 0

    def roots(self) -> Iterator[Node]:
        yield Node(1.0, (Region.whole(self.incumbent.form), None))

    def cutoff(self) -> float:
        return max(self.floor, self.incumbent.value + 0.9 * self.incumbent.tolerance)

    def bound(self, node: Node, deadline: Deadline) -> tuple[Node, Relaxed]:
        region, start = node.state
        self.bounded += 1
        relaxed = self.relaxation.solve(region, deadline, self.cutoff(), start)
        return Node(min(node.bound, relaxed.bound), (region, relaxed.start)), relaxed

    def heuristic(self, relaxed: Relaxed, deadline: Deadline) -> None:
        if relaxed.joint is not None:
            self._heuristic(relaxed.profile, self.bounded)

    def branch(self, node: Node, relaxed: Relaxed, deadline: Deadline) -> list[Node] | None:
        if relaxed.joint is None:
            return None
        parts = split(self.relaxation, node.state[0], relaxed)
        return [Node(node.bound, (part, relaxed.start)) for part in parts] or None


def split(relaxation: Relaxation, region: Region, relaxed: Relaxed) -> list[Region]:
    """Return two regions that cover the equilibria of one and exclude its relaxed solution.

    Return none if that solution is an equilibrium itself.
    """
    form = relaxation.form
    assert relaxed.joint is not None
    regret, tangle = np.zeros((2, form.spans[-1].stop))
    played = np.concatenate(relaxed.profile)
    for follower in form.followers:
        matrix, span = relaxed.joint[follower], form.spans[follower]
        contexts, payoffs = matrix.sum(axis=0), relaxation.outcomes.payoffs[follower]
        regret[span] = np.vdot(matrix, payoffs) - payoffs @ contexts
        tangle[span] = np.abs(matrix - np.outer(played[span], contexts)).sum(axis=1)
    waste = np.where(region.best, 0.0, regret * played)
    if tangle.max() <= TIE:
        return []
    by_support = waste.max() > SUPPORT_FIRST[relaxation.pairwise] * tangle.max()
    index = int(waste.argmax() if by_support else tangle.argmax())
    player = next(p for p in form.followers if index < form.spans[p].stop)
    action = index - form.spans[player].start
    if by_support:
        return [region.at_most(player, action, 0.0), region.preferring(player, action)]
    level = 0.75 * played[index] + 0.25 * (region.low[index] + region.high[index]) / 2
    return [region.at_most(player, action, level), region.at_least(player, action, level)]
