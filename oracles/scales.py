"""Notices payoffs whose differences are so small beside their range that they may be lost."""

import numpy as np

from games.form import Form
from oracles.tolerances import CLOSED, ROUNDING

SAMPLE = 5000


def spans_too_much(form: Form) -> bool:
    """Return whether some player's typical gap between distinct payoffs is near the tolerances."""
    for player in range(len(form.sizes)):
        tables = [t.payoffs[t.scope.index(player)] for t in form.terms if player in t.scope]
        gaps = np.concatenate([np.diff(table.ravel()[:SAMPLE]) for table in tables])
        gaps = np.abs(gaps[np.abs(gaps) > ROUNDING])
        if len(gaps) and np.quantile(gaps, 0.25) < CLOSED:
            return True
    return False
