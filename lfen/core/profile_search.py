"""A local search over pure profiles, for games in which their promise says little.

That is so under levers, whose corners lie far outside what is allowed.
A profile is rated by its LP, and its neighbours differ in one follower's action.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from lfen.core.deadline import Deadline
from lfen.core.lp import maximise
from lfen.core.profiles import Profile, pure_conditions
from lfen.games.form import Form, pure
from lfen.games.model import Array

# Rounds of best responses that look for a first pure equilibrium.
ROUNDS = 20


def needs_search(form: Form) -> bool:
    """Return whether the pure profiles are better searched than taken by promise."""
    many = len(form.followers) > 1 and math.prod(form.sizes[1:]) > 1000
    return many and form.polytope is not None and form.polytope.levered


def searched_profiles(
    form: Form, start: Array, count: int, deadline: Deadline
) -> Iterator[Profile]:
    """Yield up to so many profiles that are equilibria at some commitment, the neighbours of the
    best first. The search begins with best responses to ``start``.
    """
    first = _best_responses(form, start)
    waiting: list[tuple[float, Profile]] = [(-math.inf, first)]
    seen = {first}
    while waiting:
        profile = heapq.heappop(waiting)[1]
        moves = ((f, a) for f, size in enumerate(form.sizes[1:]) for a in range(size))
        for other in (profile, *((*profile[:f], a, *profile[f + 1 :]) for f, a in moves)):
            if deadline.passed() or len(seen) > count:
                return
            if other not in seen or other is first:
                seen.add(other)
                pays, rows = pure_conditions(form, other)
                value = maximise(pays[None], np.concatenate([rows, form.limits]))[0]
                if value > -math.inf:
                    yield other
                    if other is not first:
                        heapq.heappush(waiting, (-value, other))


def _best_responses(form: Form, commitment: Array) -> Profile:
    induced = form.at(commitment)
    profile = [np.ones(1), *(pure(size, 0) for size in form.sizes[1:])]
    for _ in range(ROUNDS):
        utilities = induced.utilities(profile)
        regrets = [
            utilities[s].max() - utilities[s] @ x
            for s, x in zip(induced.spans[1:], profile[1:], strict=True)
        ]
        f = 1 + int(np.argmax(regrets))
        if regrets[f - 1] <= 0:
            break
        profile[f] = pure(form.sizes[f], int(utilities[induced.spans[f]].argmax()))
    return tuple(int(strategy.argmax()) for strategy in profile[1:])
