"""What is proven about one commitment."""

import math
from dataclasses import dataclass

import numpy as np

from lfen.core.tolerances import CLOSED
from lfen.games.form import Reply

NO_CUTOFF = -math.inf

# The leader's strategy in an induced game, where it has one action.
COMMITTED = np.ones(1)


@dataclass(frozen=True, eq=False)
class Verdict:
    """A proven interval around the leader's scaled utility at one commitment.

    ``reply`` is the most extreme equilibrium found, and has passed the regret check. It is
    worth ``high`` in the pessimistic mode and ``low`` in the optimistic one. ``low`` is what
    the commitment is proven to earn, and is -inf when nothing is proven. Both ends are -inf
    when followers who must play pure strategies have no equilibrium.
    """

    low: float
    high: float
    reply: Reply | None

    @property
    def closed(self) -> bool:
        """Whether the interval is a single number."""
        return self.high <= self.low + CLOSED
