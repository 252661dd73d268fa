"""The best commitment and the best bound of a run so far. Every method writes to one."""

import math
import time
from collections.abc import Callable

from lfen.core.scales import grain
from lfen.core.tolerances import CLOSED, MARGIN, TIE
from lfen.core.verdict import Verdict
from lfen.games.form import Form, Reply
from lfen.games.model import Array


class Incumbent:
    """Holds only what is proven, so that a run can be cut short at any moment.

    Utilities are scaled. ``bound`` is -inf once it is proven that no commitment is allowed.
    """

    def __init__(self, form: Form, gap: float, on_change: Callable[[], None] | None = None) -> None:
        self.form = form
        self.gap = gap
        # A difference that is nothing, even beside a value of 0.
        self.negligible = min(CLOSED, grain(form, 0) * 1e-4)
        self.best: tuple[Array, Verdict] | None = None
        self.bound = 1.0
        self.evaluations = 0
        self.cache_hits = 0
        self.notes: list[str] = []
        # Rows of (seconds, oracle requests, value, bound, stage).
        self.trace: list[tuple[float, int, float, float, str]] = []
        self.started = time.time()
        self._on_change = on_change

    @property
    def value(self) -> float:
        """What the best commitment is proven to earn."""
        return -math.inf if self.best is None else self.best[1].low

    @property
    def tolerance(self) -> float:
        """How far above ``value`` a bound may stay when a method stops.

        The gap is relative to the value, but never to more than the payoff range: adding a
        large constant to the payoffs must not end the search.
        """
        if self.best is None:
            return self.negligible
        size = abs(self.form.unscaled(self.value)) / self.form.scales[0]
        return max(self.gap * min(size, 1.0), self.negligible)

    @property
    def margin(self) -> float:
        """How far inside its region to place a commitment, so that the gap can still close."""
        return MARGIN if self.best is None else min(MARGIN, self.tolerance / 10)

    @property
    def settled(self) -> bool:
        """Whether value and bound have met."""
        return self.bound <= self.value + self.tolerance

    def offer(self, commitment: Array, verdict: Verdict, stage: str) -> bool:
        """Keep the commitment if it is proven to earn more than the best. Return whether it is."""
        if verdict.low <= self.value:
            return False
        self.best = (commitment, verdict)
        self._log(stage)
        return True

    def offer_equilibrium(self, commitment: Array, reply: Reply, stage: str) -> bool:
        """Offer an optimistic answer, which counts only if it passes the regret check."""
        value, regrets = self.form.value_and_regrets((commitment, *reply))
        return bool(regrets.max() <= TIE) and self.offer(
            commitment, Verdict(value, 1.0, reply), stage
        )

    def tighten(self, bound: float, stage: str) -> None:
        """Keep a proven limit on what any allowed commitment earns."""
        if bound < self.bound:
            self.bound = bound
            self._log(stage)

    def count(self, evaluations: int, cache_hits: int) -> None:
        """Add oracle calls that were made, and calls that the cache answered."""
        self.evaluations += evaluations
        self.cache_hits += cache_hits
        if self._on_change:
            self._on_change()

    def note(self, text: str) -> None:
        """Keep a remark for the user, once."""
        if text not in self.notes:
            self.notes.append(text)

    def _log(self, stage: str) -> None:
        seconds = time.time() - self.started
        row = (seconds, self.evaluations + self.cache_hits, self.value, self.bound, stage)
        # A branch and bound moves its bound at every node: keep a row per 2% of elapsed time.
        if (
            len(self.trace) > 1
            and self.trace[-2][2] == row[2]
            and (seconds < 1.02 * self.trace[-2][0])
        ):
            self.trace.pop()
        self.trace.append(row)
        if self._on_change:
            self._on_change()
