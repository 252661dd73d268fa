"""Optimistic proofs for a mixed leader and mixed followers: seeds, then branch and bound."""

import time
from collections.abc import Iterator

import numpy as np

from lfen.core.branch_and_bound import BranchAndBound
from lfen.core.feasible import projected
from lfen.core.incumbent import Incumbent
from lfen.core.profiles import can_list
from lfen.exact.pure_profiles import PureProfiles
from lfen.games.form import pure
from lfen.games.model import Array
from lfen.oracles.evaluator import Evaluator
from lfen.oracles.heuristics import Heuristics
from lfen.oracles.screen import MOST_WORK

# With mixed followers the pure profiles only give the tree a good start.
SEEDING_SECONDS = 4.0
# A tree that outgrows its first nodes shares its time with ascents from random commitments.
FIRST_NODES, SAMPLING_SHARE = 50, 0.12


def solve_optimistic(evaluator: Evaluator, tree: BranchAndBound, seed: int) -> None:
    """Close the gap, or narrow it until the deadline."""
    incumbent, deadline = evaluator.incumbent, evaluator.query.deadline
    if can_list(incumbent.form):
        seeding = deadline.share(0.3).within(SEEDING_SECONDS)
        profiles = BranchAndBound(PureProfiles(evaluator, False), incumbent, bounding=False)
        while not (profiles.finished or seeding.passed()):
            profiles.step(seeding)
    heuristics, starts = Heuristics(incumbent), _starts(incumbent, seed)
    if incumbent.best is None:
        heuristics.try_commitment(next(starts), deadline.share(0.5), MOST_WORK)
    began, sampling = time.time(), 0.0
    while not (tree.finished or deadline.passed()):
        now = time.time()
        slow = tree.nodes > FIRST_NODES or now > began + SEEDING_SECONDS
        if slow and sampling < SAMPLING_SHARE * (now - began):
            heuristics.try_commitment(next(starts), deadline, MOST_WORK)
            sampling += time.time() - now
        else:
            tree.step(deadline)


def _starts(incumbent: Incumbent, seed: int) -> Iterator[Array]:
    """Yield the pure commitments, then random ones between the best known and a face."""
    form, rng = incumbent.form, np.random.default_rng(seed)
    size = form.sizes[0]
    for action in rng.permutation(size)[:100]:
        yield projected(form, pure(size, action))
    while True:
        point = projected(form, rng.dirichlet(np.full(size, 2 / size)))
        best = point if incumbent.best is None else incumbent.best[0].astype(float)
        yield point + rng.random() * (best - point)
