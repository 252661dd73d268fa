"""A polyhedron of commitments on which some equilibria are known to last."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lfen.core.cells import Cell, margins
from lfen.core.simplex_lp import maximise, maximise_each, nearest
from lfen.core.tolerances import PIVOT
from lfen.games.model import Array

# Tableau entries that the LP over products of probabilities may have.
MOST_ENTRIES = 400_000


@dataclass(frozen=True, eq=False)
class Piece:
    """The commitments with ``weak @ δ >= 0`` and ``strict @ δ >= ties``.

    The strict rows say where equilibria have vanished. The ties only decide whether the piece
    is empty: bounds are taken over its closure, and so hold for the supremum. The pessimistic
    value is at most ``linear @ δ`` and ``δ @ quadratic @ δ``, for each of them.
    """

    weak: Array
    strict: Array
    ties: Array
    linear: Array
    quadratic: tuple[Array, ...] = ()
    cells: frozenset[bytes] = frozenset()

    @classmethod
    def whole(cls, size: int) -> "Piece":
        """Return the simplex."""
        return cls(np.zeros((0, size)), np.zeros((0, size)), np.zeros(0), np.ones((1, size)))

    @property
    def closure(self) -> Array:
        """The rows of the closed polyhedron."""
        return np.concatenate([self.weak, self.strict])

    def within(self, cell: Cell, rows: Array) -> "Piece":
        """Return the part inside a cell, given those of its rows that cut this piece."""
        inside = replace(
            self, weak=np.concatenate([self.weak, rows]), cells=self.cells | {cell.key}
        )
        if cell.quadratic is None:
            return replace(inside, linear=np.concatenate([self.linear, cell.slope[None]]))
        return replace(inside, quadratic=(*self.quadratic, cell.quadratic))

    def split(self, cell: Cell) -> Iterator[tuple[float, "Piece"]]:
        """Yield disjoint parts that cover the piece, with their linear bounds.

        The last is inside the cell, and each other is beyond one of the cell's rows.
        """
        rows = np.concatenate([self.weak, self.strict - self.ties[:, None]])
        cutting = maximise_each(self.linear, rows, -cell.rows - cell.ties[:, None])[0] > -np.inf
        # The rows that cut off most come first, which keeps the later parts few and small.
        order = [k for k in np.argsort(cell.rows.mean(axis=1)) if cutting[k]]
        cells = self.cells | {cell.key}
        passed: list[int] = []
        for k in order:
            weak = np.concatenate([self.weak, cell.rows[passed]])
            strict, ties = (
                np.vstack([self.strict, -cell.rows[k]]),
                np.append(self.ties, cell.ties[k]),
            )
            part = replace(self, weak=weak, strict=strict, ties=ties, cells=cells)
            if not part.is_empty():
                passed.append(k)
                yield maximise(part.linear, part.closure)[0], part
        inside = self.within(cell, cell.rows[passed])
        if not inside.is_empty():
            yield maximise(inside.linear, inside.closure)[0], inside

    def halves(self, row: Array) -> list["Piece"]:
        """Return the parts on either side of a hyperplane."""
        parts = (replace(self, weak=np.vstack([self.weak, side])) for side in (row, -row))
        return [part for part in parts if not part.is_empty()]

    def is_empty(self) -> bool:
        """Return whether no commitment escapes all that must be escaped by more than a tie."""
        rows = np.concatenate([self.weak, self.strict - self.ties[:, None]])
        return maximise(self.linear[:1], rows)[0] == -np.inf

    def inner_point(self, near: Array, margin: float) -> Array:
        """Return the closest commitment that clears the strict rows by the margin, if any does."""
        for wanted in (margins(margin, self.ties), margins(0.0, self.ties), self.ties):
            rows = np.concatenate([self.weak, self.strict - wanted[:, None]])
            if (rows @ near).min(initial=0.0) >= -PIVOT:
                break
            if (point := nearest(near, rows)) is not None:
                return point
        return near

    def bound(self) -> tuple[float, Array, Array | None]:
        """Return a bound on the least cap, where it is met, and a hyperplane that would lower it.

        Quadratic caps are linear in the products δ_i δ_j. These form a distribution too, under
        which the product of any two rows is non-negative.
        """
        rows, size = self.closure, self.linear.shape[1]
        i, j = np.triu_indices(size)
        if not self.quadratic or len(i) * size * len(rows) > MOST_ENTRIES:
            value, point = maximise(self.linear, rows)
            return value, point, None
        factors = np.concatenate([rows, np.eye(size)])
        first, second = np.triu_indices(len(rows), m=len(factors))
        if len(first) * len(i) > MOST_ENTRIES:
            first, second = first[second >= len(rows)], second[second >= len(rows)]
        left, right = factors[first], factors[second]
        products = (left[:, i] * right[:, j] + left[:, j] * right[:, i]) / 2
        caps = [(q[i, j] + q[j, i]) / 2 for q in self.quadratic]
        value, weights = maximise(
            np.vstack([*caps, (self.linear[:, i] + self.linear[:, j]) / 2]), products
        )
        moments = np.zeros((size, size))
        moments[i, j] = weights / 2
        moments += moments.T
        point = moments.sum(axis=0)
        spreads, axes = np.linalg.eigh(moments - np.outer(point, point))
        widest = np.abs(spreads).argmax()
        if abs(spreads[widest]) < 1e-13:
            return value, point, None
        row = axes[:, widest] - axes[:, widest] @ point
        return value, point, row / np.abs(row).max()
