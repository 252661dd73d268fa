"""Implicit enumeration of the leader's pure commitments, in either mode."""

import heapq

from lfen.core.correlated.relaxation import can_relax, root_bound
from lfen.core.deadline import Deadline
from lfen.core.incumbent import Incumbent
from lfen.core.profiles import can_list, extreme_pure
from lfen.games.form import pure
from lfen.oracles.evaluator import Evaluator

STAGE = "implicit enumeration"

# What an action needs next: its correlated bound, a first oracle call, or all the time left.
TO_BOUND, TO_EVALUATE, TO_FINISH = range(3)


def enumerate_actions(
    incumbent: Incumbent,
    evaluate: Evaluator,
    pessimistic: bool,
    pure_followers: bool,
    deadline: Deadline,
) -> None:
    """Evaluate actions in the order of their best correlated equilibrium, until none can win.

    Bounds are computed lazily: an action whose pure equilibria already rule it out gets no LP.
    """
    form = incumbent.form
    first = TO_EVALUATE if form.only_pure(pure_followers) or not can_relax(form) else TO_BOUND
    bounds = [_first_bound(incumbent, a, pessimistic, deadline) for a in range(form.sizes[0])]
    waiting = [(False, -bound, action, first) for action, bound in enumerate(bounds)]
    heapq.heapify(waiting)
    bounding = deadline.share(0.3)
    while waiting and not deadline.passed():
        _, _, action, need = heapq.heappop(waiting)
        if bounds[action] <= incumbent.value:
            continue
        commitment = pure(form.sizes[0], action)
        if need == TO_BOUND:
            if not bounding.passed():
                bound = root_bound(form.at(commitment), bounding, incumbent.value)
                bounds[action] = min(bounds[action], bound)
            heapq.heappush(waiting, (False, -bounds[action], action, TO_EVALUATE))
        else:
            last = need == TO_FINISH or not waiting
            verdict = evaluate(
                commitment, incumbent.value, STAGE, deadline.share(1 if last else 0.5)
            )
            bounds[action] = min(bounds[action], verdict.high)
            if not (verdict.closed or last):
                heapq.heappush(waiting, (True, -bounds[action], action, TO_FINISH))
        incumbent.tighten(max(bounds), STAGE)
    incumbent.tighten(max(bounds), STAGE)


def _first_bound(incumbent: Incumbent, action: int, pessimistic: bool, deadline: Deadline) -> float:
    """A pure equilibrium caps the pessimistic value, and is an optimistic answer."""
    commitment = pure(incumbent.form.sizes[0], action)
    induced = incumbent.form.at(commitment)
    most = min(1.0, sum(float(t.payoffs[0].max()) for t in induced.terms if t.scope[0] == 0))
    found = can_list(induced) and not deadline.passed() and extreme_pure(induced, pessimistic)
    if not found:
        return most
    value, reply = found
    if pessimistic:
        return min(most, value)
    incumbent.offer_equilibrium(commitment, reply, STAGE)
    return most
