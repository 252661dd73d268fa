"""Pessimistic proofs for a mixed leader: branch and bound over polyhedra of commitments.

Wherever a bad equilibrium lasts, the leader gets no more than it pays. So a piece is split into
the part inside that equilibrium's cell, which takes on its payoff as a cap, and the parts where
one of its conditions is strictly broken.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lfen.core.branch_and_bound import Node
from lfen.core.cells import Cell, cell_of, pure_cell
from lfen.core.correlated.branching import split
from lfen.core.correlated.region import Region
from lfen.core.correlated.relaxation import Relaxation, Start
from lfen.core.deadline import Deadline
from lfen.core.profiles import by_promise
from lfen.core.simplex_lp import maximise
from lfen.core.tolerances import TIE
from lfen.exact.certificates import certified_cell
from lfen.exact.pieces import Piece
from lfen.games.form import distribution
from lfen.games.model import Array
from lfen.oracles.evaluator import Evaluator
from lfen.oracles.screen import screen

STAGE = "pessimistic proof"

# Each row of a piece can be lifted to every reply. Past this many, splitting gains more.
MOST_ROWS = 700


@dataclass(frozen=True, eq=False)
class Part:
    """A piece, and with mixed followers the region of their strategies that is left on it."""

    piece: Piece
    region: Region | None = None
    start: Start | None = None

    def narrowed(self, piece: Piece) -> "Part":
        """Return the part over a smaller piece."""
        if self.region is None:
            return Part(piece)
        old = self.piece
        rows = np.concatenate([piece.weak[len(old.weak) :], piece.strict[len(old.strict) :]])
        return Part(piece, self.region.cut(rows), self.start)


@dataclass(frozen=True)
class Splits:
    """Where a part can be split: at commitments, by a hyperplane, or into regions."""

    points: list[Array]
    hyperplane: Array | None
    regions: list[Region]


class WorstEquilibrium:
    """The ``Problem`` of the commitment whose worst equilibrium pays most.

    Where only pure replies matter, each pure profile that is an equilibrium somewhere is a root
    of its own, so that commitments without one are never counted. That search is finite and
    cheap, so it goes on past the gap to the supremum itself.
    """

    stage = STAGE

    def __init__(self, evaluate: Evaluator, pure_followers: bool) -> None:
        self.incumbent, self.evaluate = evaluate.incumbent, evaluate
        self.form = self.incumbent.form
        self.only_pure = self.form.only_pure(pure_followers)
        if not self.only_pure:
            self.relaxation = Relaxation(self.form)

    def roots(self) -> Iterator[Node]:
        if self.only_pure:
            yield from itertools.starmap(Node, by_promise(self.form))
        else:
            yield Node(1.0, Part(Piece.whole(self.form.sizes[0]), Region.whole(self.form)))

    def cutoff(self) -> float:
        incumbent = self.incumbent
        slack = incumbent.negligible if self.only_pure else 0.9 * incumbent.tolerance
        return incumbent.value + slack

    def bound(self, node: Node, deadline: Deadline) -> tuple[Node, Splits | None]:
        if not isinstance(node.state, Part):  # a pure profile
            cell = pure_cell(self.form, node.state)
            piece = Piece.whole(self.form.sizes[0]).within(cell, cell.rows)
            return Node(maximise(piece.linear, piece.closure)[0], Part(piece)), None
        part, piece = node.state, node.state.piece
        capped, peak, hyperplane = piece.bound()
        bound = min(node.bound, capped)
        points = [peak] if piece.quadratic or len(piece.linear) > 1 else []
        regions: list[Region] = []
        if part.region is not None and bound > self.cutoff():
            most_rows = len(self.relaxation.outcomes.fixed_rows) + MOST_ROWS
            relaxed = self.relaxation.solve(
                part.region, deadline, self.cutoff(), part.start, most_rows
            )
            bound = min(bound, relaxed.bound)
            if relaxed.joint is not None:
                points.insert(0 if relaxed.bound < capped else len(points), relaxed.profile[0])
                regions = split(self.relaxation, part.region, relaxed)
            part = replace(part, start=relaxed.start)
        return Node(bound, part), Splits(points or [peak], hyperplane, regions)

    def heuristic(self, relaxed: Splits | None, deadline: Deadline) -> None:
        """Do nothing: branching evaluates the relaxed commitments anyway."""

    def branch(self, node: Node, relaxed: Splits | None, deadline: Deadline) -> list[Node] | None:
        if relaxed is None:
            return [node]
        bound, part = node
        for point in relaxed.points:
            if point.any() and (cell := self._bad_cell(part.piece, point, bound, deadline)):
                return [Node(most, part.narrowed(piece)) for most, piece in part.piece.split(cell)]
        if deadline.passed():
            return None
        if relaxed.hyperplane is not None:
            return [Node(bound, part.narrowed(h)) for h in part.piece.halves(relaxed.hyperplane)]
        return [Node(bound, replace(part, region=region)) for region in relaxed.regions] or None

    def _bad_cell(self, piece: Piece, near: Array, bound: float, deadline: Deadline) -> Cell | None:
        """Try a commitment. Return a new cell around it in which the bound cannot be met."""
        incumbent, form = self.incumbent, self.form
        point = piece.inner_point(distribution(near), incumbent.margin)
        seen = screen(form.at(point), True, self.only_pure, incumbent.value)
        value, reply = seen.value, seen.reply
        if value > incumbent.value + TIE:
            verdict = self.evaluate(point, incumbent.value, STAGE, deadline)
            value, reply = verdict.high, verdict.reply
        if reply is None or value >= bound - incumbent.tolerance / 2:
            return None
        cell: Cell | None = cell_of(form, point, reply)
        if cell is not None and not cell.exact:
            cell = certified_cell(form, point, reply, self.cutoff())
        return None if cell is None or cell.key in piece.cells else cell
