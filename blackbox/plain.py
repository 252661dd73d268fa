"""The paper's search: RBFOpt over the whole simplex, with an oracle call for each point."""

import contextlib
import math
import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from blackbox.evaluator import Evaluator, Job, split_evenly
from blackbox.judge import Judge, Spent
from blackbox.rbf import RbfRun
from games.model import Array
from oracles.deadline import Deadline

STAGE = "rbfopt"

# Workers report back at least this often. Where a run pauses does not change its path.
REPORT_SECONDS = 3.0


@dataclass(frozen=True)
class PlainOptions:
    """RBFOpt picks one point at a time, so ``runs`` independent runs share the evaluations."""

    runs: int = 2
    rbfopt: dict[str, Any] = field(default_factory=dict)


def plain_search(evaluator: Evaluator, options: PlainOptions, seed: int) -> None:
    """Search until every run of RBFOpt ends, nothing is left to spend, or the bound is met."""
    record = evaluator.record
    size = record.form.sizes[0]
    middle = evaluator(np.full(size, 1 / size), -math.inf, STAGE)  # an answer before workers start
    if size == 1:
        record.tighten(middle.high, STAGE)
        return
    shares = split_evenly(evaluator.left, options.runs)
    limits = dict.fromkeys(("max_evaluations", "max_iterations", "max_cycles"), 4 * shares[0])
    settings = (limits if shares[0] < math.inf else {}) | options.rbfopt
    seeds = np.random.SeedSequence(seed).generate_state(options.runs).tolist()
    runs = [RbfRun(size, s, settings) for s in seeds]
    enough = record.bound - record.negligible
    while not evaluator.spent:
        going = [
            number
            for number, run in enumerate(runs)
            if not run.finished and len(run.values) < shares[number]
        ]
        if not going:
            break
        seconds = min(REPORT_SECONDS, (time.time() - record.started) / 2)
        jobs = [
            Job(STAGE, partial(_go_on, runs[n], enough, seconds), shares[n] - len(runs[n].values))
            for n in going
        ]
        for number, run in zip(going, evaluator.run(jobs), strict=True):
            runs[number] = run or runs[number]


def _go_on(run: RbfRun, enough: float, seconds: float, judge: Judge) -> RbfRun:
    pause, known = Deadline.after(seconds), len(run.values)

    def objective(commitment: Array) -> float:
        run.finished = max(run.values.values(), default=-math.inf) >= enough
        if run.finished or (pause.passed() and len(run.values) > known):
            raise Spent
        return max(judge(commitment).low, 0.0)

    with contextlib.suppress(Spent):
        run.advance(objective)
    return run
