"""The paper's search: RBFOpt over the whole simplex, with an oracle call for each point.

Under limits, a point stands for the nearest allowed commitment, so no penalty is needed.
"""

import contextlib
import math
import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from lfen.blackbox.rbf import RbfRun
from lfen.core.deadline import Deadline
from lfen.core.feasible import projected
from lfen.games.model import Array
from lfen.oracles.cached import CachedOracle, Exhausted
from lfen.oracles.evaluator import Evaluator, Job, split_evenly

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
    incumbent = evaluator.incumbent
    size = incumbent.form.sizes[0]
    middle = evaluator(
        projected(incumbent.form, np.full(size, 1 / size)), -math.inf, STAGE
    )  # an answer before workers start
    if size == 1:
        incumbent.tighten(middle.high, STAGE)
        return
    shares = split_evenly(evaluator.left, options.runs)
    limits = dict.fromkeys(("max_evaluations", "max_iterations", "max_cycles"), 4 * shares[0])
    settings = (limits if shares[0] < math.inf else {}) | options.rbfopt
    seeds = np.random.SeedSequence(seed).generate_state(options.runs).tolist()
    runs = [RbfRun(size, s, settings) for s in seeds]
    enough = float(incumbent.bound) - incumbent.negligible
    while not evaluator.spent:
        going = [
            number
            for number, run in enumerate(runs)
            if not run.finished and len(run.values) < shares[number]
        ]
        if not going:
            break
        seconds = min(REPORT_SECONDS, (time.time() - incumbent.started) / 2)
        jobs = [
            Job(STAGE, partial(_go_on, runs[n], enough, seconds), shares[n] - len(runs[n].values))
            for n in going
        ]
        for number, run in zip(going, evaluator.run(jobs), strict=True):
            runs[number] = run or runs[number]


def _go_on(run: RbfRun, enough: float, seconds: float, oracle: CachedOracle) -> RbfRun:
    pause, known = Deadline.after(seconds), len(run.values)

    def objective(commitment: Array) -> float:
        run.finished = max(run.values.values(), default=-math.inf) >= enough
        if run.finished or (pause.passed() and len(run.values) > known):
            raise Exhausted
        return max(float(oracle(projected(oracle.form, commitment)).low), 0.0)

    with contextlib.suppress(Exhausted):
        run.advance(objective)
    return run
