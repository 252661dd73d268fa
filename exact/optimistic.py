"""Optimistic proofs for a mixed leader: an LP per pure profile, then branch and bound."""

import math
import time
from collections.abc import Iterator

import numpy as np

from games.form import distribution
from games.model import Array
from oracles.correlated.relaxation import can_relax, root_bound
from oracles.correlated.tree import Tree
from oracles.deadline import Deadline
from oracles.profiles import best_commitment, by_promise, can_list
from oracles.record import Record
from oracles.screen import MOST_WORK

STAGE = "pure profiles"

# With mixed followers the pure profiles only give the tree a good start.
SEEDING_SECONDS = 4.0
# A tree that outgrows its first nodes shares its time with ascents from random commitments.
FIRST_NODES, SAMPLING_SHARE = 50, 0.12


def correlated_bound(record: Record, deadline: Deadline) -> None:
    """Bound every mode by the correlated LP, or by as much of it as fits before the deadline."""
    if can_relax(record.form):
        record.tighten(root_bound(record.form, deadline), "correlated bound")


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


def solve_optimistic(record: Record, pure_followers: bool, seed: int, deadline: Deadline) -> None:
    """Close the gap, or narrow it until the deadline."""
    if record.form.only_pure(pure_followers):
        record.tighten(best_pure_profile(record, deadline.share(0.9)), STAGE)
        if not record.settled:
            correlated_bound(record, deadline)
        return
    if can_list(record.form):
        best_pure_profile(record, deadline.share(0.5).within(SEEDING_SECONDS))
    tree, starts = Tree(record), _starts(record, seed)
    if record.best is None:
        tree.look_at(next(starts), MOST_WORK)
    began, sampling = time.time(), 0.0
    while not (tree.finished or deadline.passed()):
        now = time.time()
        if tree.nodes > FIRST_NODES and sampling < SAMPLING_SHARE * (now - began):
            tree.look_at(next(starts), MOST_WORK)
            sampling += time.time() - now
        else:
            tree.step(deadline)


def _starts(record: Record, seed: int) -> Iterator[Array]:
    """Yield the pure commitments, then random ones between the best known and a face."""
    size, rng = record.form.sizes[0], np.random.default_rng(seed)
    yield from np.eye(size)
    while True:
        point = rng.dirichlet(np.full(size, 2 / size))
        yield point if record.best is None else point + rng.random() * (record.best[0] - point)
