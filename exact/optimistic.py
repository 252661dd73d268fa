"""Optimistic proofs for a mixed leader: an LP per pure profile, then branch and bound."""

import math

from games.form import distribution
from oracles.deadline import Deadline
from oracles.profiles import best_commitment, by_promise, can_list
from oracles.record import Record
from oracles.region import Region
from oracles.relaxation import Relaxation, can_relax
from oracles.tree import Tree

STAGE = "pure profiles"


def correlated_bound(record: Record, deadline: Deadline) -> None:
    """Bound every mode by the correlated LP, or by as much of it as fits before the deadline."""
    if can_relax(record.form):
        relaxed = Relaxation(record.form).solve(Region.whole(record.form), deadline)
        record.tighten(relaxed.bound, "correlated bound")


def best_pure_profile(record: Record, deadline: Deadline) -> float:
    """Offer the best commitment for each pure profile that could win.

    Return a bound on what pure equilibria pay, which is -inf if there never is one.
    """
    bound = -math.inf
    for most, reply in by_promise(record.form):
        if most <= record.value or deadline.passed():
            return max(bound, most)
        value, commitment = best_commitment(record.form, reply)
        bound = max(bound, value)
        if value > record.value:
            record.offer_equilibrium(distribution(commitment), reply, STAGE)
    return bound


def solve_optimistic(record: Record, pure_followers: bool, deadline: Deadline) -> None:
    """Close the gap, or narrow it until the deadline."""
    if pure_followers or len(record.form.followers) == 1:
        record.tighten(best_pure_profile(record, deadline.share(0.9)), STAGE)
        if not record.settled:
            correlated_bound(record, deadline)
        return
    if can_list(record.form):
        best_pure_profile(record, deadline.within(min(3.0, deadline.left() / 5)))
    tree = Tree(record)
    while not (tree.finished or deadline.passed()):
        tree.step(deadline)
