"""Branch and bound for the equilibrium that pays the leader most, over all its commitments.

The bound is the correlated relaxation. A region is split on whether an action is unplayed or a
best response, and then on the followers' probabilities; once these are pinned, the relaxation
is exact. On an induced game this is an oracle for any number of followers.
"""

import heapq
import itertools

import numpy as np

from games.form import Reply
from games.model import Array
from oracles.ascent import ascend
from oracles.contract import NO_CUTOFF
from oracles.correlated.region import Region
from oracles.correlated.relaxation import Relaxation, Relaxed, Start
from oracles.deadline import Deadline
from oracles.enumeration import WORK_PER_CALL
from oracles.polish import polish
from oracles.record import Record
from oracles.screen import screen
from oracles.tolerances import TIE

STAGE = "branch and bound"

# Open regions take some kilobytes each.
MOST_OPEN = 150_000

# Split on a support while the regret that it removes is this large beside the correlation that a
# split on a probability removes. In a polymatrix game the supports settle nearly everything.
SUPPORT_FIRST = {False: 0.07, True: 0.01}

# Every so many regions, the followers' best reply to the relaxed commitment is looked for.
SCREEN_EVERY = 4
# An equilibrium this far below the best known may still ascend above it.
ASCENT = 0.15
# A relaxed solution with less regret than this is worth polishing.
NEARLY = 1e-3


class Tree:
    """An anytime, best-bound-first search that writes to a record."""

    def __init__(self, record: Record, floor: float = NO_CUTOFF) -> None:
        """Regions that cannot beat ``floor`` are dropped."""
        self.record, self.floor = record, floor
        self.relaxation = Relaxation(record.form)
        self.order = itertools.count()
        self.open: list[tuple[float, int, Region, Start | None]] = [
            (-1.0, next(self.order), Region.whole(record.form), None)
        ]
        self.closed = 0.0  # the highest bound among regions that are no longer open
        self.tried: set[bytes] = set()
        self.nodes = 0

    @property
    def finished(self) -> bool:
        """Whether more work cannot help."""
        return not 0 < len(self.open) <= MOST_OPEN or self.record.settled

    def step(self, deadline: Deadline) -> None:
        """Bound the most promising region, and split it if need be."""
        record = self.record
        negated, _, region, start = heapq.heappop(self.open)
        self.nodes += 1
        relaxed = self.relaxation.solve(region, deadline, self._cutoff(), start)
        bound = min(-negated, relaxed.bound)
        parts: list[Region] = []
        if bound > self._cutoff():
            if relaxed.joint is not None:
                parts = split(self.relaxation, region, relaxed)
                self._look_for_equilibrium(relaxed)
            elif deadline.passed():
                parts = [region]
        if bound <= self._cutoff() or not parts:
            self.closed = max(self.closed, bound)
        else:
            for part in parts:
                heapq.heappush(self.open, (-bound, -next(self.order), part, relaxed.start))
        record.tighten(max(self.closed, -self.open[0][0] if self.open else 0.0), STAGE)

    def _cutoff(self) -> float:
        return max(self.floor, self.record.value + 0.9 * self.record.tolerance)

    def look_at(self, commitment: Array, work: int = WORK_PER_CALL) -> None:
        """Offer the best equilibrium that a screen finds at a commitment, and ascend from it."""
        induced = self.record.form.at(commitment)
        reply = screen(induced, False, False, self.record.value - ASCENT, work).reply
        if reply is not None:
            self.record.offer_equilibrium(commitment, reply, STAGE)
            self._ascend((commitment, *reply))

    def _look_for_equilibrium(self, relaxed: Relaxed) -> None:
        record, (commitment, *reply) = self.record, relaxed.profile
        value, regrets = record.form.value_and_regrets(relaxed.profile)
        if value > record.value and regrets.max() < NEARLY:
            self._offer(polish(record.form, commitment, tuple(reply), True))
        self._ascend(relaxed.profile)
        if len(commitment) > 1 and self.nodes % SCREEN_EVERY == 1:
            self.look_at(commitment)

    def _ascend(self, profile: tuple[Array, ...]) -> None:
        supports = (np.concatenate(profile[1:]) > TIE).tobytes()
        if supports not in self.tried:
            self.tried.add(supports)
            self._offer(ascend(self.record.form, profile, self.record.value))

    def _offer(self, answer: tuple[Array, Reply] | None) -> None:
        if answer is not None:
            self.record.offer_equilibrium(*answer, STAGE)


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
