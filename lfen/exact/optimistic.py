"""Optimistic proofs for a mixed leader: an LP per pure profile, then branch and bound."""

import math
import time
from collections.abc import Iterator

import numpy as np

from lfen.core.branch_and_bound import BranchAndBound
from lfen.core.correlated.branching import BestEquilibrium
from lfen.core.correlated.relaxation import can_relax, root_bound
from lfen.core.deadline import Deadline
from lfen.core.incumbent import Incumbent
from lfen.core.profiles import best_commitment, by_promise, can_list
from lfen.games.form import distribution
from lfen.games.model import Array
from lfen.oracles.heuristics import Heuristics
from lfen.oracles.screen import MOST_WORK

STAGE = "pure profiles"

# With mixed followers the pure profiles only give the tree a good start.
SEEDING_SECONDS = 4.0
# A tree that outgrows its first nodes shares its time with ascents from random commitments.
FIRST_NODES, SAMPLING_SHARE = 50, 0.12


def correlated_bound(incumbent: Incumbent, deadline: Deadline) -> None:
    """Bound every mode by the correlated LP, or by as much of it as fits before the deadline."""
    if can_relax(incumbent.form):
        incumbent.tighten(root_bound(incumbent.form, deadline), "correlated bound")


def best_pure_profile(incumbent: Incumbent, deadline: Deadline) -> float:
    """Offer the best commitment for each pure profile that could win.

    Return a bound on what pure equilibria pay, which is -inf if there never is one.
    """
    bound = -math.inf
    for most, reply in by_promise(incumbent.form):
        if most <= incumbent.value or deadline.passed():
            return max(bound, most)
        value, commitment = best_commitment(incumbent.form, reply)
        bound = max(bound, value)
        if value > incumbent.value:
            incumbent.offer_equilibrium(distribution(commitment), reply, STAGE)
    return bound


def solve_optimistic(
    incumbent: Incumbent, pure_followers: bool, seed: int, deadline: Deadline
) -> None:
    """Close the gap, or narrow it until the deadline."""
    if incumbent.form.only_pure(pure_followers):
        incumbent.tighten(best_pure_profile(incumbent, deadline.share(0.9)), STAGE)
        if not incumbent.settled:
            correlated_bound(incumbent, deadline)
        return
    if can_list(incumbent.form):
        best_pure_profile(incumbent, deadline.share(0.5).within(SEEDING_SECONDS))
    heuristics, starts = Heuristics(incumbent), _starts(incumbent, seed)
    tree = BranchAndBound(BestEquilibrium(incumbent, heuristics), incumbent)
    if incumbent.best is None:
        heuristics.try_commitment(next(starts), MOST_WORK)
    began, sampling = time.time(), 0.0
    while not (tree.finished or deadline.passed()):
        now = time.time()
        if tree.nodes > FIRST_NODES and sampling < SAMPLING_SHARE * (now - began):
            heuristics.try_commitment(next(starts), MOST_WORK)
            sampling += time.time() - now
        else:
            tree.step(deadline)


def _starts(incumbent: Incumbent, seed: int) -> Iterator[Array]:
    """Yield the pure commitments, then random ones between the best known and a face."""
    size, rng = incumbent.form.sizes[0], np.random.default_rng(seed)
    yield from np.eye(size)
    while True:
        point = rng.dirichlet(np.full(size, 2 / size))
        yield (
            point if incumbent.best is None else point + rng.random() * (incumbent.best[0] - point)
        )
