"""One task's access to the oracle: through the cache, and within an allowance."""

import math
from dataclasses import dataclass

from blackbox.cache import Cache
from games.form import Form
from games.model import Array
from oracles.contract import NO_CUTOFF, Oracle, Verdict
from oracles.deadline import Deadline


class Spent(Exception):
    """The time or the evaluations of a task are used up."""


@dataclass(frozen=True)
class Question:
    """What is asked about each commitment, of whom, and for how long."""

    pessimistic: bool
    pure_followers: bool
    oracle: Oracle
    cache: Cache
    deadline: Deadline
    call_seconds: float = math.inf

    @property
    def text(self) -> str:
        """All that changes the answer, besides the game."""
        mode = "pessimistic" if self.pessimistic else "optimistic"
        return f"{mode} {'pure' if self.pure_followers else 'mixed'} {self.oracle.name}"


@dataclass
class Tally:
    """What a task has used and found. ``floor`` is the value to beat."""

    floor: float = -math.inf
    best: tuple[Array, Verdict] | None = None
    charged: int = 0
    evaluations: int = 0
    cache_hits: int = 0


class Judge:
    """Asks the oracle, and remembers the best commitment that it has proven."""

    def __init__(
        self, form: Form, question: Question, allowance: float = math.inf, floor: float = -math.inf
    ) -> None:
        self.form, self.question, self.allowance = form, question, allowance
        self.tally = Tally(floor)

    def check(self) -> None:
        """Raise Spent if nothing more may be examined."""
        if self.tally.charged >= self.allowance or self.question.deadline.passed():
            raise Spent

    def __call__(self, commitment: Array, cutoff: float = NO_CUTOFF) -> Verdict:
        """Charge one evaluation and return the verdict."""
        self.check()
        self.tally.charged += 1
        return self.ask(commitment, cutoff)

    def ask(self, commitment: Array, cutoff: float = NO_CUTOFF) -> Verdict:
        """Return the verdict on a commitment that is already paid for."""
        question, tally = self.question, self.tally
        verdict = question.cache.get(question.text, commitment, cutoff, self.form.sizes)
        if verdict is None:
            deadline = question.deadline.within(question.call_seconds)
            verdict = question.oracle(
                self.form.at(commitment), question.pessimistic, deadline, cutoff
            )
            question.cache.put(question.text, commitment, cutoff, verdict)
            tally.evaluations += 1
        else:
            tally.cache_hits += 1
        if verdict.low > tally.floor:
            tally.floor, tally.best = verdict.low, (commitment, verdict)
        return verdict
