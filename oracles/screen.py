"""A quick look at a commitment, which rejects most of them before an oracle is asked."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from games.form import Form, Reply
from oracles.enumeration import Walk, can_enumerate
from oracles.kernels import faces
from oracles.kernels.sieve import bad_reply, good_reply
from oracles.profiles import can_list, extreme_pure
from oracles.tolerances import CLEARANCE, TIE

# The most work that a screen may do, in the unit of ``Walk.advance``: a few tenths of a second.
MOST_WORK = 400_000_000
# With more follower actions than this, the sieve finds a bad equilibrium sooner than the walk does.
SIEVE_FIRST = 24
SIEVE_WORK = 1_000_000


class Sighting(NamedTuple):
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
) -> Sighting:
    """Try the pure equilibria, the sieve and a short walk, until one rejects the commitment.

    The effort is counted and not timed, so that the same commitment always looks the same.
    """
    sign, tie = (1, CLEARANCE) if pessimistic else (-1, TIE)
    seen = Sighting(sign * math.inf, None, False)

    def keep(value: float, reply: Reply | None) -> Sighting:
        return Sighting(value, reply, False) if reply and sign * value < sign * seen.value else seen

    only_pure = induced.only_pure(pure_followers)
    if can_list(induced) and (only_pure or len(induced.followers) == 2 or not induced.pairwise):
        if found := extreme_pure(induced, pessimistic, tie):
            seen = keep(*found)
        if only_pure:
            return Sighting(seen.value if seen.reply else -math.inf, seen.reply, True)
    if only_pure or (pessimistic and seen.value <= cutoff):
        return seen
    walkable = can_enumerate(induced)
    if sum(induced.sizes[1:]) > SIEVE_FIRST or not walkable:
        found = bad_reply(induced, cutoff, hints) if pessimistic else good_reply(induced)
        seen = (keep(*found) if found else seen)._replace(work=SIEVE_WORK)
    if not walkable or (pessimistic and seen.value <= cutoff):
        return seen
    walk = Walk(induced, pessimistic, cutoff, tie)
    walk.advance(work)
    seen = keep(sign * walk.found[faces.BEST], walk.reply())
    return seen._replace(complete=walk.waiting == 0, work=walk.work)
