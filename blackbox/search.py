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

from blackbox import stages
from blackbox.evaluator import Evaluator, Job
from blackbox.probe import FEWEST_LOOKS, Probe
from games.form import Reply, distribution, pure
from games.model import Array
from oracles.contract import Prover
from oracles.profiles import best_commitment, by_promise, can_list

STAGES = ("seeds", "dives", "sampling", "refinement", "rbfopt")
# The order in which the stages after the seeds take the tasks of a round.
ROTA = ("dives", "sampling", "refinement", "dives", "rbfopt", "dives", "sampling", "dives")

MOST_ANCHORS = 2500
ANCHORS_PER_TASK = 16
# With max_evaluations, a proof's share is counted in steps, so that runs repeat exactly.
STEPS_PER_ROUND = 400

Stage = Callable[[Probe, np.random.Generator], None]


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
        self.evaluator, self.record, self.options = evaluator, evaluator.record, options
        self.seed, self.serial = seed, itertools.count()
        self.anchors: list[tuple[float, Array, Reply]] = []
        self.next_anchor = 0
        rota = [name for name in ROTA if name in options.stages]
        self.rota: Iterator[str] = itertools.cycle(rota if self.record.form.sizes[0] > 1 else [])

    def start(self) -> None:
        """Get a first answer, and try the pure commitments and the best for each pure profile."""
        record, size = self.record, self.record.form.sizes[0]
        if {"seeds", "dives"} & set(self.options.stages):
            self._find_anchors()
        points = [np.full(size, 1 / size)]
        if "seeds" in self.options.stages:
            points = [point for _, point, _ in self.anchors[:FEWEST_LOOKS]] + points
            points += [pure(size, action) for action in range(size)]
        self.evaluator(points[0], -math.inf, "seeds")
        if len(points) > 1 and not record.settled:
            batches = [points[k : k + FEWEST_LOOKS] for k in range(1, len(points), FEWEST_LOOKS)]
            self._run([("seeds", partial(stages.try_points, batch)) for batch in batches])

    def go_on(self, prover: Prover | None, until_proven: bool) -> None:
        """Alternate rounds and proof until the bound is met, or time, budget or patience ends."""
        evaluator, record, share = self.evaluator, self.record, self.options.bound_share
        idle, seconds = 0, 1.0
        while not (record.settled or evaluator.spent):
            proving = prover is not None and not prover.finished and share > 0
            searching = idle < self.options.patience
            if not searching and not (proving and until_proven):
                break
            if prover is not None and proving:
                self._prove(prover, seconds * share / (1 - share))
            if searching and not (record.settled or evaluator.spent):
                before, started = record.value + record.tolerance, time.time()
                names = list(itertools.islice(self.rota, self.options.tasks))
                self._run([self._stage(name) for name in names])
                idle = 0 if record.value > before else idle + 1
                seconds = max(time.time() - started, 0.1)

    def _prove(self, prover: Prover, seconds: float) -> None:
        deadline, counted = self.evaluator.question.deadline, self.evaluator.left < math.inf
        pause = deadline if counted else deadline.within(seconds)
        steps = math.ceil(STEPS_PER_ROUND * self.options.bound_share) if counted else math.inf
        while steps > 0 and not (prover.finished or pause.passed()):
            prover.step(deadline)
            steps -= 1

    def _find_anchors(self) -> None:
        form, deadline = self.record.form, self.evaluator.question.deadline.share(0.2)
        for _, reply in itertools.islice(by_promise(form), MOST_ANCHORS) if can_list(form) else ():
            value, point = best_commitment(form, reply)
            if value > -math.inf:
                self.anchors.append((value, distribution(point), reply))
            if deadline.passed():
                break
        self.anchors.sort(key=lambda anchor: -anchor[0])

    def _stage(self, name: str) -> tuple[str, Stage]:
        record, refine = self.record, "refinement" in self.options.stages
        size = record.form.sizes[0]
        incumbent = record.best[0] if record.best else np.full(size, 1 / size)
        if name == "rbfopt":
            return name, partial(stages.model_face, incumbent, self.options.rbfopt, refine)
        if name == "refinement":
            return name, partial(stages.refine_near, incumbent)
        alive = [
            reply for value, _, reply in self.anchors if value > record.value + record.tolerance
        ]
        if name == "sampling" or not (alive and self.evaluator.question.pessimistic):
            return "sampling", partial(stages.sample, refine)
        first = self.next_anchor % len(alive)
        self.next_anchor = first + 3
        return name, partial(stages.dive_from, (alive[first:] + alive[:first])[:ANCHORS_PER_TASK])

    def _run(self, named: list[tuple[str, Stage]]) -> None:
        margin = self.record.margin
        self.evaluator.run(
            [
                Job(name, partial(stages.run_stage, stage, margin, [self.seed, next(self.serial)]))
                for name, stage in named
            ]
        )
