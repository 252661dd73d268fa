"""A quick look at a commitment, which rejects most of them before an oracle is asked."""

import math
from typing import NamedTuple

from games.form import Form, Reply
from oracles import faces
from oracles.enumeration import Walk, can_enumerate
from oracles.profiles import can_list, pure_equilibria, pure_reply

# The most work that a screen may do, in the unit of ``Walk.advance``: a few tenths of a second.
MOST_WORK = 400_000_000


class Sighting(NamedTuple):
    """The most extreme equilibrium seen, and whether none is more extreme. It proves no value."""

    value: float
    reply: Reply | None
    complete: bool
    work: int = 0


def screen(induced: Form, pessimistic: bool, pure_followers: bool, cutoff: float) -> Sighting:
    """Look at the pure equilibria and, unless one rejects the commitment, walk for a while.

    The effort is counted and not timed, so that the same commitment always looks the same.
    """
    only_pure = pure_followers or len(induced.followers) == 1
    seen = Sighting(math.inf if pessimistic else -math.inf, None, False)
    if can_list(induced) and (only_pure or len(induced.followers) == 2 or not induced.pairwise):
        profiles, values = pure_equilibria(induced)
        if len(profiles):
            extreme = values.argmin() if pessimistic else values.argmax()
            seen = Sighting(values[extreme], pure_reply(induced, profiles[extreme]), only_pure)
        elif only_pure:
            seen = Sighting(-math.inf, None, True)
    if only_pure or (pessimistic and seen.value <= cutoff) or not can_enumerate(induced):
        return seen
    walk = Walk(induced, pessimistic, cutoff)
    walk.advance(MOST_WORK)
    reply, value = walk.reply(), walk.found[faces.BEST] * (1 if pessimistic else -1)
    if reply is None or (seen.value <= value if pessimistic else seen.value >= value):
        value, reply = seen.value, seen.reply
    return Sighting(value, reply, walk.waiting == 0, walk.work)
