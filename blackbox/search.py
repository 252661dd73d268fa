"""The full search: rounds of parallel stages, with a share of the time for a proof in between.

A round's tasks depend only on the seed and on the rounds before, never on the workers.
"""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from lfen.blackbox import stages
from lfen.blackbox.objective import Objective
from lfen.blackbox.seeds import Anchor, best_anchors, safest, seed_points
from lfen.core.branch_and_bound import Proof
from lfen.games.rational import floats
from lfen.oracles.evaluator import Evaluator, Job

STAGES = ("seeds", "sampling", "refinement", "rbfopt")
# The order in which the stages after the seeds take the tasks of a round.
ROTA = ("sampling", "refinement", *["sampling"] * 2, "rbfopt", *["sampling"] * 3)
# The most of the time that the first oracle call may take.
FIRST_SHARE = 0.2
# With max_evaluations, a proof's share is counted in steps, so that runs repeat exactly.
STEPS_PER_ROUND = 400

Stage = Callable[[Objective, np.random.Generator], None]


@dataclass(frozen=True)
class SearchOptions:
    """``tasks`` run per round, until ``patience`` rounds in a row gain nothing.

    ``bound_share`` of the time goes to the upper bound. ``rbfopt`` holds RBFOpt's settings.
    """

    stages: tuple[str, ...] = STAGES
    tasks: int = 8
    patience: int = 30
    bound_share: float = 0.15
    rbfopt: dict[str, Any] = field(default_factory=dict)


class Search:
    """One run of the search."""

    def __init__(self, evaluator: Evaluator, options: SearchOptions, seed: int) -> None:
        self.evaluator, self.incumbent, self.options = evaluator, evaluator.incumbent, options
        self.seed, self.serial = seed, itertools.count()
        self.anchors: list[Anchor] = []
        self.safest = safest(self.incumbent.form)
        rota = [name for name in ROTA if name in options.stages]
        self.rota: Iterator[str] = itertools.cycle(rota if self.incumbent.form.sizes[0] > 1 else [])

    def secure(self) -> None:
        """Prove a first answer."""
        deadline = self.evaluator.query.deadline.share(FIRST_SHARE)
        self.evaluator(self.safest, -math.inf, "seeds", deadline)

    def try_seeds(self) -> None:
        """Try the pure commitments, and the best commitment for each pure profile."""
        form, query = self.incumbent.form, self.evaluator.query
        if self.incumbent.settled or self.evaluator.spent:
            return
        margin = self.incumbent.margin if query.pessimistic else 0.0
        self.anchors = best_anchors(form, margin, query.deadline.share(0.2))
        if "seeds" in self.options.stages:
            stage = partial(
                stages.try_points, seed_points(form, self.anchors, query.deadline.share(0.1))
            )
            self.evaluator.run([self._job("seeds", stage)], here=True)

    def go_on(self, prover: Proof | None) -> None:
        """Alternate rounds and proof until the bound is met, or neither has anything left."""
        evaluator, incumbent, share = self.evaluator, self.incumbent, self.options.bound_share
        idle, owed = 0, share  # seconds that the proof has coming; a long step runs up a debt
        first = True  # one task here gives a good answer sooner than workers can start
        while not (incumbent.settled or evaluator.spent):
            proving = prover is not None and not prover.finished and share > 0
            searching = idle < self.options.patience
            if not (searching or proving):
                break
            started = time.time()
            if prover is not None and proving:
                self._prove(prover, owed if searching else 1.0)
                owed, started = owed - (time.time() - started), time.time()
            if searching and not (incumbent.settled or evaluator.spent):
                before = incumbent.value + incumbent.tolerance
                names = itertools.islice(self.rota, 1 if first else self.options.tasks)
                evaluator.run([self._job(name, self._stage(name)) for name in names], here=first)
                first = False
                idle = 0 if incumbent.value > before else idle + 1
                owed += (time.time() - started) * share / (1 - share)

    def _prove(self, prover: Proof, seconds: float) -> None:
        deadline, share = self.evaluator.query.deadline, self.options.bound_share
        if self.evaluator.left < math.inf:
            steps, pause = STEPS_PER_ROUND * share, deadline
        else:
            steps, pause = math.inf, deadline.within(seconds)
            deadline = deadline.within(seconds + share * deadline.left())
        while steps > 0 and not (prover.finished or pause.passed()):
            prover.step(deadline)
            steps -= 1

    def _stage(self, name: str) -> Stage:
        incumbent, refine = self.incumbent, "refinement" in self.options.stages
        best = floats(incumbent.best[0]) if incumbent.best else self.safest
        if name == "rbfopt":
            return partial(stages.model_face, best, self.options.rbfopt, refine)
        if name == "refinement":
            return partial(stages.refine_near, best)
        hopeful = [anchor.profile for anchor in self.anchors if anchor.value > incumbent.value]
        return partial(stages.sample, hopeful, refine)

    def _job(self, name: str, stage: Stage) -> Job:
        seed = [self.seed, next(self.serial)]
        return Job(name, partial(stages.run_stage, stage, self.incumbent.margin, seed))
