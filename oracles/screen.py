"""A cheap estimate of a commitment's value, which rejects most before an oracle is asked."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from lfen.core.profiles import can_list, extreme_pure
from lfen.core.tolerances import CLEARANCE, TIE
from lfen.games.form import Form, Reply
from lfen.oracles.enumeration import Walk, can_enumerate
from lfen.oracles.kernels import faces
from lfen.oracles.kernels.lemke_howson import bad_reply, good_reply

# The most work that a screen may do, in the unit of ``Walk.advance``: a few tenths of a second.
MOST_WORK = 400_000_000
# With more follower actions than this, Lemke-Howson paths find a bad equilibrium soonest.
PATHS_FIRST = 24
PATHS_WORK = 1_000_000


class Estimate(NamedTuple):
    """The most extreme equilibrium seen, and whether none is more extreme. It proves no value."""

    value: float
    reply: Reply | None
    complete: bool
    work: int = 0


def screen(
    induced: Form,
    pessimistic: bool,
    pure_followers: bool,
    cutoff: float,
    work: int = MOST_WORK,
    hints: Sequence[Reply] = (),
) -> Estimate:
    """Try the pure equilibria, path following and a short walk, until one rejects δ.

    The effort is counted and not timed, so that the same commitment always looks the same.
    """
    sign, tie = (1, CLEARANCE) if pessimistic else (-1, TIE)
    seen = Estimate(sign * math.inf, None, False)

    def keep(value: float, reply: Reply | None) -> Estimate:
        return Estimate(value, reply, False) if reply and sign * value < sign * seen.value else seen

    only_pure = induced.only_pure(pure_followers)
    if can_list(induced) and (only_pure or len(induced.followers) == 2 or not induced.pairwise):
        if found := extreme_pure(induced, pessimistic, tie):
            seen = keep(*found)
        if only_pure:
            return Estimate(seen.value if seen.reply else -math.inf, seen.reply, True)
    if only_pure or (pessimistic and seen.value <= cutoff):
        return seen
    walkable = can_enumerate(induced)
    if sum(induced.sizes[1:]) > PATHS_FIRST or not walkable:
        found = bad_reply(induced, cutoff, hints) if pessimistic else good_reply(induced)
        seen = (keep(*found) if found else seen)._replace(work=PATHS_WORK)
    if not walkable or (pessimistic and seen.value <= cutoff):
        return seen
    walk = Walk(induced, pessimistic, cutoff, tie)
    walk.advance(work)
    seen = keep(sign * walk.found[faces.BEST], walk.reply())
    return seen._replace(complete=walk.waiting == 0, work=walk.work)
