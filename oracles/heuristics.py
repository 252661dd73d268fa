"""Primal heuristics for the best equilibrium: screens, polishing and ascents."""

import numpy as np

from lfen.core.ascent import ascend
from lfen.core.correlated.branching import BestEquilibrium
from lfen.core.incumbent import Incumbent
from lfen.core.polish import polish
from lfen.core.tolerances import TIE
from lfen.games.form import Reply
from lfen.games.model import Array
from lfen.oracles.enumeration import WORK_PER_CALL
from lfen.oracles.screen import screen

# Every so many nodes, the followers' best reply to the relaxed commitment is looked for.
SCREEN_EVERY = 4
# An equilibrium this far below the best known may still ascend above it.
ASCENT = 0.15
# A relaxed solution with less regret than this is worth polishing.
NEARLY = 1e-3


class Heuristics:
    """Offers an incumbent the equilibria near relaxed solutions and at given commitments."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self._tried: set[bytes] = set()

    def __call__(self, profile: tuple[Array, ...], nodes: int) -> None:
        """Look for equilibria near a profile, which need not be one."""
        incumbent, (commitment, *reply) = self.incumbent, profile
        value, regrets = incumbent.form.value_and_regrets(profile)
        if value > incumbent.value and regrets.max() < NEARLY:
            self._offer(polish(incumbent.form, commitment, tuple(reply), True))
        self._ascend(profile)
        if len(commitment) > 1 and nodes % SCREEN_EVERY == 1:
            self.try_commitment(commitment)

    def try_commitment(self, commitment: Array, work: int = WORK_PER_CALL) -> None:
        """Offer the best equilibrium that a screen finds at a commitment, and ascend from it."""
        induced = self.incumbent.form.at(commitment)
        reply = screen(induced, False, False, self.incumbent.value - ASCENT, work).reply
        if reply is not None:
            self._offer((commitment, reply))
            self._ascend((commitment, *reply))

    def _ascend(self, profile: tuple[Array, ...]) -> None:
        supports = (np.concatenate(profile[1:]) > TIE).tobytes()
        if supports not in self._tried:
            self._tried.add(supports)
            self._offer(ascend(self.incumbent.form, profile, self.incumbent.value))

    def _offer(self, answer: tuple[Array, Reply] | None) -> None:
        if answer is not None:
            self.incumbent.offer_equilibrium(*answer, BestEquilibrium.stage)
