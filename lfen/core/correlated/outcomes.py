"""The columns and rows of the correlated relaxation.

There is a column for each outcome of each term: its probability. Seen from one player, the
columns of its terms form a matrix with a row per own action and a column per *context*, an
outcome of the others. An LP row is four integers, (kind, player, i, j):

- INCENTIVE: told to play i, the follower does not gain by playing j;
- MARGINAL: term j gives action i the probability that the player's first term gives it;
- LIFTED: restriction i, ``weights[i] @ strategy >= 0``, holds in context j too;
- MASS: the first term's probabilities sum to at most 1.
"""

import numpy as np
from numpy.typing import NDArray

from lfen.core.jit import kernel
from lfen.core.tableau import Indices
from lfen.games.form import Form
from lfen.games.model import Array

INCENTIVE, MARGINAL, LIFTED, MASS = range(4)

Sparse = tuple[NDArray[np.int32], NDArray[np.int32], Array]


class Outcomes:
    """Index tables of one game, and its LP coefficients on request."""

    def __init__(self, form: Form) -> None:
        counts = [term.payoffs[0].size for term in form.terms]
        self.starts = np.cumsum([0, *counts])
        self.size = int(self.starts[-1])
        self.term = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        self.action = np.full((len(form.sizes), self.size), -1, np.int32)
        self.context = np.zeros_like(self.action)
        self.columns: list[Indices] = []
        self.payoffs: list[Array] = []
        self.first_contexts: list[int] = []
        rows, homes = [(MASS, 0, 0, 0)], []
        for player, size in enumerate(form.sizes):
            own = [t for t, term in enumerate(form.terms) if player in term.scope]
            columns, payoffs = [], []
            for t in own:
                axis = form.terms[t].scope.index(player)
                table = form.terms[t].payoffs[axis]
                numbers = self.starts[t] + np.arange(table.size).reshape(table.shape)
                columns.append(np.moveaxis(numbers, axis, 0).reshape(size, -1))
                payoffs.append(np.moveaxis(table, axis, 0).reshape(size, -1))
            self.columns.append(np.ascontiguousarray(np.hstack(columns)))
            self.payoffs.append(np.ascontiguousarray(np.hstack(payoffs)))
            self.first_contexts.append(columns[0].shape[1])
            self.action[player, self.columns[-1]] = np.arange(size)[:, None]
            self.context[player, self.columns[-1]] = np.arange(self.columns[-1].shape[1])
            rows += [(MARGINAL, player, a, t) for t in own[1:] for a in range(size)]
            homes.append(own[0])
        self.fixed_rows = np.array(rows)
        self.objective = np.zeros(self.size)
        self.objective[self.columns[0]] = self.payoffs[0]
        offsets = np.cumsum([0, *(table.size for table in self.payoffs)])[:-1]
        widths = [table.shape[1] for table in self.payoffs]
        self._layout = np.column_stack([offsets, widths, homes])
        self._flat = np.concatenate([table.ravel() for table in self.payoffs])

    def entries(self, rows: Indices, columns: Indices, weights: Array, by_row: bool) -> Sparse:
        """Return a block of coefficients as (starts, indices, values), by row or by column."""
        starts = np.zeros(1 + (len(rows) if by_row else len(columns)), np.int32)
        indices = np.empty(len(rows) * len(columns), np.int32)
        values = np.empty(len(indices))
        _entries(
            *(rows, self.action.take(columns, 1), self.context.take(columns, 1)),
            *(self.term[columns], self._layout, self._flat, weights),
            *(by_row, starts, indices, values),
        )
        return starts, indices[: starts[-1]], values[: starts[-1]]

    def priced(self, rows: Indices, prices: Array, weights: Array) -> Array:
        """Return the objective plus each row but MASS times its price, for every column."""
        found = self.objective.copy()
        for player, columns in enumerate(self.columns):
            mine = ((rows[:, 1] == player) & (prices != 0)).nonzero()[0]
            _price(
                *(rows[mine], prices[mine], columns, self.payoffs[player], weights),
                *(self.term, self._layout[player, 2], found),
            )
        return found


@kernel
def _entries(
    rows: Indices,
    action: Indices,
    context: Indices,
    term: Indices,
    layout: Indices,
    payoffs: Array,
    weights: Array,
    by_row: bool,
    starts: Indices,
    indices: Indices,
    values: Array,
) -> None:
    count = 0
    for major in range(len(starts) - 1):
        for minor in range(len(term) if by_row else len(rows)):
            r, c = (major, minor) if by_row else (minor, major)
            kind, player, i, j = rows[r, 0], rows[r, 1], rows[r, 2], rows[r, 3]
            value = 0.0
            if kind == MASS:
                value = 1.0 if term[c] == 0 else 0.0
            elif kind == LIFTED:
                if context[player, c] == j and action[player, c] >= 0:
                    value = weights[i, action[player, c]]
            elif action[player, c] == i:
                if kind == MARGINAL:
                    value = 1.0 if term[c] == j else -1.0 if term[c] == layout[player, 2] else 0.0
                else:
                    at, width = layout[player, 0] + context[player, c], layout[player, 1]
                    value = payoffs[at + i * width] - payoffs[at + j * width]
            if value != 0.0:
                indices[count], values[count] = minor, value
                count += 1
        starts[major + 1] = count


@kernel
def _price(
    rows: Indices,
    prices: Array,
    columns: Indices,
    payoffs: Array,
    weights: Array,
    term: Indices,
    home: int,
    found: Array,
) -> None:
    for r in range(len(rows)):
        kind, i, j, price = rows[r, 0], rows[r, 2], rows[r, 3], prices[r]
        if kind == LIFTED:
            for a in range(len(columns)):
                found[columns[a, j]] += price * weights[i, a]
        elif kind != MASS:
            for k in range(columns.shape[1]):
                c = columns[i, k]
                if kind == INCENTIVE:
                    found[c] += price * (payoffs[i, k] - payoffs[j, k])
                elif term[c] == j:
                    found[c] += price
                elif term[c] == home:
                    found[c] -= price
