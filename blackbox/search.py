"""The full search: rounds of parallel stages, with a share of the time for a proof in between.

A round's tasks depend only on the seed and on the rounds before, never on the workers.
"""

import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from lfen.blackbox import stages
from lfen.blackbox.guarantee import can_climb, climb_guarantee
from lfen.blackbox.objective import Objective
from lfen.blackbox.schedule import Schedule
from lfen.blackbox.seeds import Anchor, best_anchors, safest, seed_points
from lfen.core.branch_and_bound import Proof
from lfen.core.deadline import Deadline
from lfen.games.model import Array
from lfen.games.rational import floats
from lfen.oracles.evaluator import Evaluator, Job

STAGES = ("seeds", "sampling", "refinement", "rbfopt", "guarantee")
# The stages' first shares of the tasks, while the oracle can find the worst equilibrium.
PRIORS = {"sampling": 6, "refinement": 1, "rbfopt": 1}
# The most of the time that the first oracle call may take, and a last one on a guarantee.
FIRST_SHARE, LAST_SHARE = 0.15, 0.15
FIRST_SECONDS = 0.7
# RBFOpt takes seconds to load, so it joins once the other stages have had this many idle rounds.
RBFOPT_AFTER = 5
# With more outcomes than this, the search starts from the best guarantee and not the maximin.
MANY_OUTCOMES = 500
# While the search is idle and a proof closes this much of the gap in a turn, its share grows.
GAINING, GAINING_SHARE = 0.02, 0.8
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
        form, query = self.incumbent.form, evaluator.query
        priors = {name: share for name, share in PRIORS.items() if name in options.stages}
        self.schedule = Schedule(priors if form.sizes[0] > 1 else {})
        mixed = query.pessimistic and not query.pure_followers and form.sizes[0] > 1
        self.can_climb = mixed and "guarantee" in options.stages and can_climb(form)
        # Whether the oracle cannot finish, so that only the guarantee can be raised.
        self.guaranteeing = False

    def secure(self) -> None:
        """Prove a first answer, and learn whether the worst equilibrium is within reach."""
        evaluator, incumbent = self.evaluator, self.incumbent
        if self.can_climb and math.prod(incumbent.form.sizes[1:]) > MANY_OUTCOMES:
            evaluator.run([self._job("guarantee")], here=True, deadline=self._first_call())
        verdict = evaluator(self._best(), -math.inf, "seeds", self._first_call())
        self.guaranteeing = self.can_climb and not verdict.closed

    def _first_call(self) -> Deadline:
        """A first answer is worth running a little over the time limit."""
        return Deadline.after(
            max(FIRST_SHARE * self.evaluator.query.deadline.left(), FIRST_SECONDS)
        )

    def try_seeds(self) -> None:
        """Try the pure commitments, and the best commitment for each pure profile."""
        form, query = self.incumbent.form, self.evaluator.query
        if self.incumbent.settled or self.evaluator.spent or self.guaranteeing:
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
        if self.guaranteeing:
            self._raise_guarantee()
        evaluator, incumbent, share = self.evaluator, self.incumbent, self.options.bound_share
        idle, owed = 0, share  # seconds that the proof has coming; a long step runs up a debt
        stalled = False
        first = True  # one task here gives a good answer sooner than workers can start
        while not (incumbent.settled or evaluator.spent):
            proving = prover is not None and not prover.finished and share > 0
            searching = idle < self.options.patience and not self.guaranteeing
            if not (searching or proving):
                break
            started, bound = time.time(), float(incumbent.bound)
            if (
                prover is not None
                and proving
                and (owed > 0 or not searching or evaluator.left < math.inf)
            ):
                self._prove(prover, owed if searching else 1.0, share)
                owed, started = owed - (time.time() - started), time.time()
                gaining = bound - incumbent.bound > GAINING * (bound - incumbent.value)
                share = max(
                    self.options.bound_share,
                    min(2 * share, GAINING_SHARE) if gaining and idle else share / 2,
                )
            if searching and not (incumbent.settled or evaluator.spent):
                before = incumbent.value + incumbent.tolerance
                stalled = stalled or idle >= RBFOPT_AFTER
                resting = () if stalled else ("rbfopt",)
                names = self.schedule.deal(1 if first else self.options.tasks, resting)
                evaluator.run([self._job(name) for name in names], here=first)
                self.schedule.learn(names, evaluator.gains, incumbent.tolerance)
                first = False
                idle = 0 if incumbent.value > before else idle + 1
                owed += (time.time() - started) * share / (1 - share)

    def _raise_guarantee(self) -> None:
        """Climb from one start after another, and let the oracle say what it can of the best."""
        evaluator, incumbent, idle = self.evaluator, self.incumbent, 0
        deadline = evaluator.query.deadline.share(1 - LAST_SHARE)
        while idle < self.options.patience and not (evaluator.spent or deadline.passed()):
            before = incumbent.value + incumbent.tolerance
            evaluator.run([self._job("guarantee") for _ in range(2)], deadline=deadline)
            idle = 0 if incumbent.value > before else idle + 1
        if incumbent.best is not None:
            commitment, known = incumbent.best
            found = evaluator(
                commitment, -math.inf, "guarantee", evaluator.query.deadline.share(0.8)
            )
            if incumbent.best[1] is known and found.reply is not None:
                incumbent.best = (commitment, replace(found, low=known.low))

    def _prove(self, prover: Proof, seconds: float, share: float) -> None:
        deadline = self.evaluator.query.deadline
        if self.evaluator.left < math.inf:
            steps, pause = STEPS_PER_ROUND * share, deadline
        else:
            steps, pause = math.inf, deadline.within(seconds)
            deadline = deadline.within(seconds + share * deadline.left())
        while steps > 0 and not (prover.finished or pause.passed()):
            prover.step(deadline)
            steps -= 1

    def _best(self) -> Array:
        return floats(self.incumbent.best[0]) if self.incumbent.best else self.safest

    def _stage(self, name: str) -> Stage:
        refine = "refinement" in self.options.stages
        if name == "rbfopt":
            return partial(stages.model_face, self._best(), self.options.rbfopt, refine)
        if name == "refinement":
            return partial(stages.refine_near, self._best())
        hopeful = [anchor.profile for anchor in self.anchors if anchor.value > self.incumbent.value]
        return partial(stages.sample, hopeful, refine)

    def _job(self, name: str, stage: Stage | None = None) -> Job:
        seed = [self.seed, next(self.serial)]
        if name == "guarantee":
            return Job(name, partial(climb_guarantee, self._best(), seed))
        stage = stage or self._stage(name)
        return Job(name, partial(stages.run_stage, stage, self.incumbent.margin, seed))
