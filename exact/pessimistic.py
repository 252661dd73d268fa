"""Pessimistic proofs for a mixed leader: branch and bound over polyhedra of commitments.

Wherever a bad equilibrium lasts, the leader gets no more than it pays. So a piece is split into
the part inside that equilibrium's cell, which takes on its payoff as a cap, and the parts where
one of its conditions is strictly broken.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from exact.certificates import certified_cell
from exact.evaluation import Evaluate
from exact.pieces import Piece
from games.form import distribution
from games.model import Array
from oracles.cells import Cell, cell_of, pure_cell
from oracles.correlated.region import Region
from oracles.correlated.relaxation import Relaxation, Start
from oracles.correlated.tree import MOST_OPEN, split
from oracles.deadline import Deadline
from oracles.kernels.simplex_lp import maximise
from oracles.profiles import by_promise
from oracles.record import Record
from oracles.screen import screen
from oracles.tolerances import TIE

STAGE = "pessimistic proof"

# Each row of a piece can be lifted to every reply. Past this many, splitting gains more.
MOST_ROWS = 700


@dataclass(frozen=True, eq=False)
class Node:
    """A piece, and with mixed followers the region of their strategies that is left on it."""

    piece: Piece
    region: Region | None = None
    start: Start | None = None


class Disjunctions:
    """An anytime, best-bound-first search that writes to a record.

    Where only pure replies matter, each pure profile that is an equilibrium somewhere starts a
    tree of its own, so that commitments without one are never counted. That search is
    finite and cheap, so it goes on past the gap to the supremum itself.
    """

    def __init__(self, record: Record, evaluate: Evaluate, pure_followers: bool) -> None:
        self.record, self.evaluate, self.form = record, evaluate, record.form
        self.only_pure = self.form.only_pure(pure_followers)
        self.order = itertools.count()
        self.open: list[tuple[float, int, Node]] = []
        self.closed = -math.inf  # the highest bound among pieces that are no longer open
        self.whole = Piece.whole(self.form.sizes[0])
        if self.only_pure:
            self.profiles = by_promise(self.form)
            self.upcoming = next(self.profiles, None)
        else:
            self.upcoming = None
            self.relaxation = Relaxation(self.form)
            self._push(1.0, Node(self.whole, Region.whole(self.form)))

    @property
    def finished(self) -> bool:
        """Whether more work cannot lower the bound."""
        settled = self.record.settled and not self.only_pure
        return settled or self._top() <= self.closed or len(self.open) > MOST_OPEN

    def step(self, deadline: Deadline) -> None:
        """Bound the most promising piece, try its best point, and split it if need be."""
        if self.upcoming and self.upcoming[0] >= self._top():
            cell = pure_cell(self.form, self.upcoming[1])
            piece = self.whole.within(cell, cell.rows)
            self._push(maximise(piece.linear, piece.closure)[0], Node(piece))
            self.upcoming = next(self.profiles, None)
        else:
            negated, _, node = heapq.heappop(self.open)
            self._explore(-negated, node, deadline)
        self.record.tighten(max(self.closed, self._top()), STAGE)

    def _top(self) -> float:
        waiting = self.upcoming[0] if self.upcoming else -math.inf
        return max(waiting, -self.open[0][0]) if self.open else waiting

    def _cutoff(self) -> float:
        record = self.record
        return record.value + (record.negligible if self.only_pure else 0.9 * record.tolerance)

    def _push(self, bound: float, node: Node) -> None:
        if bound > self._cutoff():
            heapq.heappush(self.open, (-bound, -next(self.order), node))
        else:
            self.closed = max(self.closed, bound)

    def _explore(self, bound: float, node: Node, deadline: Deadline) -> None:
        piece = node.piece
        capped, peak, hyperplane = piece.bound()
        bound = min(bound, capped)
        points = [peak] if piece.quadratic or len(piece.linear) > 1 else []
        narrower: list[Region] = []
        if node.region is not None and bound > self._cutoff():
            most_rows = len(self.relaxation.outcomes.fixed_rows) + MOST_ROWS
            relaxed = self.relaxation.solve(
                node.region, deadline, self._cutoff(), node.start, most_rows
            )
            bound = min(bound, relaxed.bound)
            if relaxed.joint is not None:
                points.insert(0 if relaxed.bound < capped else len(points), relaxed.profile[0])
                narrower = split(self.relaxation, node.region, relaxed)
            node = replace(node, start=relaxed.start)
        if bound <= self._cutoff() or deadline.passed():
            self._push(bound, node)
            return
        if any(self._split_at(point, node, bound, deadline) for point in points or [peak]):
            return
        if deadline.passed():
            self._push(bound, node)
            return
        if hyperplane is None and narrower:
            for region in narrower:
                self._push(bound, replace(node, region=region))
            return
        if hyperplane is None:
            self.closed = max(self.closed, bound)
            return
        for half in piece.halves(hyperplane):
            self._push(bound, self._narrowed(node, half))

    def _split_at(self, point: Array, node: Node, bound: float, deadline: Deadline) -> bool:
        """Split a node along the cell of a bad equilibrium near a point, if there is a new one."""
        cell = self._bad_cell(node.piece, point, bound, deadline) if point.any() else None
        if cell is not None:
            for most, part in node.piece.split(cell):
                self._push(min(bound, most), self._narrowed(node, part))
        return cell is not None

    def _narrowed(self, node: Node, part: Piece) -> Node:
        if node.region is None:
            return Node(part)
        old = node.piece
        rows = np.concatenate([part.weak[len(old.weak) :], part.strict[len(old.strict) :]])
        return Node(part, node.region.cut(rows), node.start)

    def _bad_cell(self, piece: Piece, near: Array, bound: float, deadline: Deadline) -> Cell | None:
        """Try a commitment. Return a new cell around it in which the bound cannot be met."""
        record, form = self.record, self.form
        point = piece.inner_point(distribution(near), record.margin)
        seen = screen(form.at(point), True, self.only_pure, record.value)
        value, reply = seen.value, seen.reply
        if value > record.value + TIE:
            verdict = self.evaluate(point, record.value, STAGE, deadline)
            value, reply = verdict.high, verdict.reply
        if reply is None or value >= bound - record.tolerance / 2:
            return None
        cell: Cell | None = cell_of(form, point, reply)
        if cell is not None and not cell.exact:
            cell = certified_cell(form, point, reply, self._cutoff())
        return None if cell is None or cell.key in piece.cells else cell
