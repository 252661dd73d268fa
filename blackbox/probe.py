"""How the stages of the search look at a commitment: by a screen first, by the oracle last."""

import math

import numpy as np

from blackbox.judge import Judge, Spent
from games.form import Reply
from games.model import Array
from oracles.enumeration import can_enumerate
from oracles.kernels.sieve import sift
from oracles.screen import Sighting, screen
from oracles.tolerances import TIE

# What a task may spend, counted so that runs repeat. A look at a small game costs 1, which is
# about a third of a millisecond. Where looks are dear, a task still gets a few.
EFFORT, FEWEST_LOOKS = 500, 30
WORK_PER_EFFORT = 400_000
ORACLE_EFFORT = 100
SIFT_EFFORT = {True: 20, False: 100}  # by whether the walk applies

# Commitments times follower profiles in a batch, which keeps the sieve in the CPU's caches.
SIFTED_OUTCOMES = 200_000
SMALLEST_BATCH, LARGEST_BATCH = 20, 2000
# Refinement can gain this much. Past CHEAP_ACTIONS follower actions a full look is dear, and
# the allowance halves with every seven more.
REFINABLE, CHEAP_ACTIONS = 0.1, 24

HINTS = 40

NOTHING = Sighting(-math.inf, None, False)


class Probe:
    """Looks at commitments for one task. ``prove`` has the oracle judge the best of them."""

    def __init__(self, judge: Judge, margin: float) -> None:
        self.judge, self.form, self.margin = judge, judge.form, margin
        self.pessimistic = judge.question.pessimistic
        self.pure_followers = judge.question.pure_followers
        # Without the walk, a screen often misses the worst equilibrium.
        self.reliable = self.form.only_pure(self.pure_followers) or can_enumerate(self.form)
        fitting = SIFTED_OUTCOMES // math.prod(self.form.sizes[1:])
        self.can_sift = self.pessimistic and fitting >= SMALLEST_BATCH
        self.batch = max(SMALLEST_BATCH, min(fitting, LARGEST_BATCH))
        self._met: dict[bytes, Reply] = {}
        self._effort, self._looks = 0.0, 0
        self._unproven: tuple[float, Array] | None = None

    @property
    def floor(self) -> float:
        """The value that a commitment must beat to be the best known."""
        return max(self.judge.tally.floor, self._unproven[0] if self._unproven else -math.inf)

    @property
    def bar(self) -> float:
        """The least value that is worth refining. A look below it ends early, so is cheap."""
        actions = sum(self.form.sizes[1:]) / (1.5 if self.form.pairwise else 1)
        return self.floor - REFINABLE * min(1.0, 0.5 ** ((actions - CHEAP_ACTIONS) / 7))

    def sift(self, commitments: Array, level: float) -> Array:
        """Return what the sieve sees at each commitment."""
        self._check()
        self._spend(SIFT_EFFORT[self.reliable])
        return sift(self.form, commitments, level, self.pure_followers)

    def glance(self, commitment: Array, cutoff: float) -> Sighting:
        """Return the most extreme equilibrium that a screen sees, or any at most ``cutoff``."""
        self._check()
        induced, hints = self.form.at(commitment), [*self._met.values()][: -1 - HINTS : -1]
        seen = screen(induced, self.pessimistic, self.pure_followers, cutoff, hints=hints)
        self._remember(seen.reply)
        self._spend(1 + seen.work / WORK_PER_EFFORT)
        if seen.reply is None:
            return NOTHING if seen.complete else self._ask(commitment)
        if seen.value > max(self.floor, cutoff) + TIE:
            self._unproven = (seen.value, commitment)
        return seen

    def look(self, commitment: Array, cutoff: float) -> Sighting:
        """Glance, and put a doubtful new best to the oracle at once."""
        seen = self.glance(commitment, cutoff)
        return seen if self.reliable else self.prove() or seen

    def prove(self) -> Sighting | None:
        """Have the oracle judge the best commitment that only a screen has seen, if any."""
        unproven, self._unproven = self._unproven, None
        if unproven is None or unproven[0] <= self.floor:
            return None
        return self._ask(unproven[1])

    def _ask(self, commitment: Array) -> Sighting:
        verdict = self.judge.ask(commitment, self.judge.tally.floor)
        self._effort += ORACLE_EFFORT
        self._remember(verdict.reply)
        if verdict.reply is None:
            return NOTHING
        value = verdict.high if self.pessimistic else verdict.low
        return Sighting(value, verdict.reply, verdict.closed)

    def _remember(self, reply: Reply | None) -> None:
        """Keep the latest equilibrium of each support, from which an unreliable screen starts."""
        if reply is not None and not self.reliable:
            support = (np.concatenate(reply) > TIE).tobytes()
            self._met.pop(support, None)
            self._met[support] = reply

    def _spend(self, effort: float) -> None:
        self.judge.tally.charged += 1
        self._looks += 1
        self._effort += effort

    def _check(self) -> None:
        self.judge.check()
        if self._effort >= (EFFORT if self.reliable else 3 * EFFORT) and (
            self._looks >= FEWEST_LOOKS or not self.reliable
        ):
            raise Spent
