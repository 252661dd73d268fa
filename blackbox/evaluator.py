"""The main process's side of evaluation: hands out tasks, and merges them in a fixed order."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from blackbox.judge import Judge, Question, Spent, Tally
from blackbox.pool import Pool
from games.form import Form
from games.model import Array
from oracles.contract import NO_CUTOFF, Verdict
from oracles.deadline import Deadline
from oracles.record import Record


@dataclass(frozen=True)
class Job:
    """``function(judge)`` to run in a worker. Without an allowance it gets an even share."""

    stage: str
    function: Callable[[Judge], Any]
    allowance: float | None = None


class Evaluator:
    """Spends a run's evaluations, and writes what they prove to its record."""

    def __init__(self, record: Record, question: Question, pool: Pool, budget: int | None) -> None:
        self.record, self.question, self.pool = record, question, pool
        self.left = math.inf if budget is None else budget

    @property
    def spent(self) -> bool:
        """Whether the time or the evaluations are used up."""
        return self.left <= 0 or self.question.deadline.passed()

    def __call__(
        self, commitment: Array, cutoff: float, stage: str, deadline: Deadline | None = None
    ) -> Verdict:
        """Judge one commitment here. When nothing is left to spend, the verdict says nothing."""
        question = self.question
        if deadline is not None:
            question = replace(question, deadline=deadline, call_seconds=math.inf)
        judge = Judge(self.record.form, question, self.left)
        try:
            verdict = judge(commitment, cutoff)
        except Spent:
            return Verdict(NO_CUTOFF, 1.0, None)
        self._merge(judge.tally, stage)
        return verdict

    def run(self, jobs: Sequence[Job], here: bool = False) -> list[Any]:
        """Run the jobs in parallel. Return their answers, with None for those cut short."""
        shares = split_evenly(self.left, len(jobs))
        orders = [
            (job.function, self.question, job.allowance or share, self.record.value)
            for job, share in zip(jobs, shares, strict=True)
        ]
        answers = []
        for number, (answer, tally, unsaved) in enumerate(self.pool.run(_work, orders, here)):
            self.question.cache.absorb(unsaved)
            self._merge(tally, jobs[number].stage)
            answers.append(answer)
        return answers

    def _merge(self, tally: Tally, stage: str) -> None:
        self.left -= tally.charged
        self.record.count(tally.evaluations, tally.cache_hits)
        if tally.best is not None:
            self.record.offer(*tally.best, stage)


def split_evenly(total: float, parts: int) -> list[float]:
    """Return whole shares that sum to ``total``, which may be infinite."""
    if total == math.inf:
        return [total] * parts
    return [(total + parts - 1 - part) // parts for part in range(parts)]


def _work(
    form: Form, order: tuple[Callable[[Judge], Any], Question, float, float]
) -> tuple[Any, Tally, dict[bytes, bytes]]:
    function, question, allowance, floor = order
    judge = Judge(form, question, allowance, floor)
    try:
        judge.check()
        answer = function(judge)
    except Spent:
        answer = None
    cache = question.cache
    cache.flush()
    unsaved, cache.unsaved = cache.unsaved, {}
    return answer, judge.tally, unsaved
