"""How the stages of the search look at a commitment: by a screen first, by the oracle last."""

import math

from blackbox.judge import Judge, Spent
from blackbox.sieve import sift
from games.model import Array
from oracles.screen import Sighting, screen
from oracles.tolerances import TIE

# A task may spend this much effort. A look at a small game costs 1, or about a third of a ms.
EFFORT = 500
FEWEST_LOOKS = 30
WORK_PER_EFFORT = 400_000
ORACLE_EFFORT = 20
SIFT_EFFORT = 20
SIFTED_OUTCOMES = 200_000
SMALLEST_BATCH = 20


class Probe:
    """Looks at commitments for one task. ``finish`` has the oracle prove the best of them."""

    def __init__(self, judge: Judge, margin: float) -> None:
        self.judge, self.form, self.margin = judge, judge.form, margin
        self.pessimistic = judge.question.pessimistic
        self.effort, self.looks = 0.0, 0
        self._unproven: tuple[float, Array] | None = None

    @property
    def floor(self) -> float:
        """The value that a commitment must beat to be the best known."""
        return max(self.judge.tally.floor, self._unproven[0] if self._unproven else -math.inf)

    @property
    def batch(self) -> int:
        """How many commitments to draw at once, so that ``sift`` stays within the CPU's caches."""
        return max(SMALLEST_BATCH, min(2000, SIFTED_OUTCOMES // math.prod(self.form.sizes[1:])))

    @property
    def can_sift(self) -> bool:
        """Whether bad equilibria matter, and the sieve can hold the followers' profiles."""
        return (
            self.pessimistic and math.prod(self.form.sizes[1:]) * SMALLEST_BATCH <= SIFTED_OUTCOMES
        )

    def sift(self, commitments: Array, level: float) -> Array:
        """Return what the sieve sees at each commitment."""
        self._check()
        self.effort += SIFT_EFFORT
        return sift(self.form, commitments, level, self.judge.question.pure_followers)

    def __call__(self, commitment: Array, cutoff: float) -> Sighting:
        """Return the extreme equilibrium, or any that shows the value to be at most ``cutoff``."""
        judge = self.judge
        self._check()
        induced = self.form.at(commitment)
        seen = screen(induced, self.pessimistic, judge.question.pure_followers, cutoff)
        self.looks += 1
        self.effort += 1 + seen.work / WORK_PER_EFFORT
        if seen.work or seen.complete or self.looks == 1:
            judge.tally.charged += 1
        if seen.complete:
            if seen.value > self.floor + TIE:
                self._unproven = (seen.value, commitment)
            return seen
        if self.pessimistic and seen.value <= cutoff:
            return seen
        if seen.work and seen.value <= self.floor:
            return seen
        verdict = (judge.ask if seen.work or self.looks == 1 else judge)(commitment, cutoff)
        self.effort += ORACLE_EFFORT
        if verdict.reply is None:
            return Sighting(-math.inf, None, False)
        value = verdict.high if self.pessimistic else verdict.low
        return Sighting(value, verdict.reply, verdict.closed)

    def finish(self) -> None:
        """Have the oracle judge the best commitment that only a screen has seen."""
        if self._unproven and self._unproven[0] > self.judge.tally.floor:
            self.judge.ask(self._unproven[1])

    def _check(self) -> None:
        self.judge.check()
        if self.effort >= EFFORT and (self.looks >= FEWEST_LOOKS or self.effort >= 50 * EFFORT):
            raise Spent
