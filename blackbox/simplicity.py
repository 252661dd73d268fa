"""A cheap guess at which commitments leave two followers few equilibria.

A zero-sum game has one equilibrium value, and a game with dominant actions has one equilibrium.
So the guess rewards a negative correlation between the followers' payoffs, and a large share of
each one's variance that its own action explains. These are ratios of quadratic forms in δ.
"""

import numpy as np

from lfen.games.form import Form
from lfen.games.model import Array

# Leader actions up to which the quadratic forms are cheap beside a screen.
MOST_ACTIONS = 200
# The weights of opposition and of each follower's dominance, so that a typical lead scores 1.
WEIGHTS = np.array([20.0, 28.0, 28.0])


class Simplicity:
    """Scores the commitments of a normal-form game with two followers."""

    def __init__(self, form: Form) -> None:
        _, first, second = form.terms[0].payoffs
        # What the other follower alone decides changes no best response.
        first = first - first.mean(axis=1, keepdims=True)
        second = second - second.mean(axis=2, keepdims=True)
        rows, columns = first.mean(axis=2, keepdims=True), second.mean(axis=1, keepdims=True)
        first, second = first - rows, second - columns
        pairs = [
            (first, second),
            (first, first),
            (second, second),
            (rows, rows),
            (columns, columns),
        ]
        self._forms = np.array([np.tensordot(a, b, ((1, 2), (1, 2))) / a[0].size for a, b in pairs])

    def __call__(self, points: Array, emphasis: Array) -> Array:
        """Return a score for each commitment, with the three weights scaled by ``emphasis``."""
        moments = ((points @ self._forms) * points).sum(axis=2)
        variances = np.maximum(moments[1:], 1e-30)
        joint, own = variances[:2], variances[2:]
        opposition = -moments[0] / np.sqrt(joint.prod(axis=0))
        return (WEIGHTS * emphasis) @ np.vstack(
            [opposition.clip(-1, 1), np.sqrt(own / (own + joint))]
        )
