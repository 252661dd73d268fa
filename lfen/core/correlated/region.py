"""A part of the strategy profiles, as a branch and bound narrows it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lfen.games.form import Form
from lfen.games.model import Array


@dataclass(frozen=True, eq=False)
class Region:
    """Bounds on each probability, actions known to be best responses, and linear restrictions.

    ``low``, ``high`` and ``best`` are laid out as ``Form.spans`` says. Restriction i is
    ``weights[i] @ strategy >= 0`` for the player ``labels[i][0]``; a bound that moves again
    rewrites the restriction with its label.
    """

    form: Form
    low: Array
    high: Array
    best: NDArray[np.bool_]
    labels: tuple[tuple[int, int, int], ...]
    weights: Array

    @classmethod
    def whole(cls, form: Form) -> "Region":
        """Return the region of all profiles."""
        n = form.spans[-1].stop
        none = np.zeros((0, max(form.sizes)))
        return cls(form, np.zeros(n), np.ones(n), np.zeros(n, bool), (), none)

    def preferring(self, player: int, action: int) -> "Region":
        """Return the part where a follower's action is a best response."""
        best = self.best.copy()
        best[self.form.spans[player].start + action] = True
        return replace(self, best=best)

    def at_most(self, player: int, action: int, level: float) -> "Region":
        """Return the part where an action has at most this probability."""
        high = self.high.copy()
        high[self.form.spans[player].start + action] = level
        narrowed = replace(self, high=high)
        return narrowed._bounded(player, action, -1, level) if level > 0 else narrowed

    def at_least(self, player: int, action: int, level: float) -> "Region":
        """Return the part where an action has at least this positive probability."""
        low = self.low.copy()
        low[self.form.spans[player].start + action] = level
        narrowed = replace(self.preferring(player, action) if player else self, low=low)
        return narrowed._bounded(player, action, 1, level)

    def cut(self, rows: Array) -> "Region":
        """Return the part where ``rows @ commitment >= 0``."""
        added = np.zeros((len(rows), self.weights.shape[1]))
        added[:, : rows.shape[1]] = rows
        labels = self.labels + ((0, -1, 0),) * len(rows)
        return replace(self, labels=labels, weights=np.concatenate([self.weights, added]))

    def _bounded(self, player: int, action: int, side: int, level: float) -> "Region":
        row = np.full(self.weights.shape[1], -side * level)
        row[action] += side
        label = (player, action, side)
        if label not in self.labels:
            return replace(
                self, labels=(*self.labels, label), weights=np.vstack([self.weights, row])
            )
        weights = self.weights.copy()
        weights[self.labels.index(label)] = row
        return replace(self, weights=weights)
