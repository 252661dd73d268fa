"""How fine a player's payoffs are beside their range, which one huge penalty can stretch."""

import numpy as np

from lfen.core.tolerances import AGREEMENT, ROUNDING
from lfen.games.form import Form

SAMPLE = 5000


def grain(form: Form, player: int) -> float:
    """Return a typical small difference between a player's scaled payoffs; 1 if there is none."""
    tables = [t.payoffs[t.scope.index(player)] for t in form.terms if player in t.scope]
    steps = np.abs(np.concatenate([np.diff(table.flat[:SAMPLE]) for table in tables]))
    steps = np.sort(steps[steps > ROUNDING])
    return float(steps[len(steps) // 4]) if len(steps) else 1.0


def spans_too_much(form: Form) -> bool:
    """Return whether differences that the user means may be lost in the tolerances."""
    return any(grain(form, player) < AGREEMENT for player in range(len(form.sizes)))
