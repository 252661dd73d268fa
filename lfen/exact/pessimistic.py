"""Pessimistic proofs for a mixed leader: branch and bound over sets of commitments.

Wherever a bad equilibrium lasts, the leader gets no more than it pays. So a piece is split into
the part inside that equilibrium's cell, which takes on its payoff as a cap, and the parts where
one of its conditions is strictly broken.

With mixed followers the worst case is lower semicontinuous, so its supremum over any dense set
of commitments is the supremum over all. Borders between cells can then be left out.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lfen.core.branch_and_bound import Node
from lfen.core.correlated.branching import split
from lfen.core.correlated.region import Region
from lfen.core.correlated.relaxation import Relaxation, Relaxed
from lfen.core.deadline import Deadline
from lfen.core.enclosure import enclose
from lfen.core.feasible import allowed
from lfen.core.tolerances import TIE, stretched
from lfen.core.verdict import Number, plus
from lfen.exact.cells import Cap, Cell, PolymatrixCells, pure_cell
from lfen.exact.curved_cells import CurvedCells
from lfen.exact.inner_cells import inner_rows
from lfen.exact.pieces import Peak, Piece
from lfen.exact.points import generic_points, inner_point, meets_curves
from lfen.games.form import Form, Reply
from lfen.games.model import Array
from lfen.games.rational import dyadic, floats
from lfen.oracles.evaluator import Evaluator
from lfen.oracles.screen import screen

STAGE = "pessimistic proof"

# Each row of a piece can be lifted to every reply. Past this many, splitting gains more.
MOST_ROWS = 700
# Entries of one cell's rows, and payoffs of a game whose mixed cells are worked out.
MOST_CELL_ENTRIES, MOST_PAYOFFS = 100_000, 400_000
# Curves cut little from a large piece of many dimensions. So a support first gets this many
# polyhedra inside its curved cell, for each leader action past the third.
INNER_TURNS = 2
# That is no use where the commitment is nearer than this to the polyhedron's rim.
ROOMY = 1e-3


def can_split(form: Form) -> bool:
    """Return whether cells are small enough for exact arithmetic."""
    return form.sizes[0] * (sum(form.sizes[1:]) + len(form.limits)) <= MOST_CELL_ENTRIES


@dataclass(frozen=True, eq=False)
class Part:
    """A piece, and the region of the followers' strategies that is left on it, if one is kept."""

    piece: Piece
    region: Region | None = None
    start: Any = None
    halved: bool = False


@dataclass(frozen=True)
class Relaxations:
    """What bounded a part: its caps, and the correlated LP."""

    peak: Peak
    correlated: Relaxed | None


class WorstEquilibrium:
    """The ``Problem`` of the commitment whose worst equilibrium pays most."""

    stage = STAGE

    def __init__(self, evaluate: Evaluator, relaxation: Relaxation | None) -> None:
        """Without a relaxation, only the caps give bounds."""
        self.incumbent, self.evaluate, self.relaxation = evaluate.incumbent, evaluate, relaxation
        self.form = self.incumbent.form
        self.pure_followers = evaluate.query.pure_followers
        # Independent followers always have a pure equilibrium, so nothing changes for them.
        self.generic = self.form.independent or not self.pure_followers
        self._pure_cells: dict[tuple[int, ...], Cell] = {}

    @cached_property
    def whole(self) -> Piece:
        """All the allowed commitments."""
        return Piece.whole(self.form, stretched(self.form))

    def roots(self) -> Iterator[Node]:
        yield Node(1.0, Part(self.whole, self.relaxation.whole if self.relaxation else None))

    def within(self, profile: tuple[int, ...], deadline: Deadline) -> list[Part]:
        """Return the part in which a pure profile is an equilibrium, if there is one."""
        cell = self._pure_cell(profile)
        pieces = self.whole.split(cell, self.generic, deadline)
        return [Part(piece) for piece in pieces if piece.caps[-1] is cell.cap]

    def cutoff(self) -> Number:
        return self.incumbent.cutoff()

    def bound(self, node: Node, deadline: Deadline) -> tuple[Node, Relaxations | None]:
        part: Part = node.state
        if part.piece.curves or part.halved:
            piece = part.piece.above(self.cutoff()).tightened(deadline)
            if piece is None:
                return Node(self.cutoff(), part), None
            part = Part(
                piece,
                part.region,
                part.start if self.relaxation and self.relaxation.compiled else None,
            )
        peak, relaxed = part.piece.peak(deadline), None
        bound = min(node.bound, peak.bound)
        if self.relaxation and part.region and bound > self.cutoff():
            region = self._region(part)
            relaxed = self.relaxation.solve(region, deadline, self.cutoff(), part.start, MOST_ROWS)
            bound, part = min(bound, relaxed.bound), Part(part.piece, region, relaxed.start)
        return Node(bound, part), Relaxations(peak, relaxed)

    def heuristic(self, relaxed: Relaxations, deadline: Deadline) -> None:
        """Do nothing: branching evaluates the relaxed commitments anyway."""

    def branch(self, node: Node, relaxed: Relaxations, deadline: Deadline) -> list[Node] | None:
        part: Part = node.state
        parts = self._parts(node, relaxed, deadline)
        if parts is None and not part.piece.rational:
            parts = [replace(part, piece=replace(part.piece, rational=True))]
        return None if parts is None else [Node(node.bound, part) for part in parts]

    def _parts(self, node: Node, relaxed: Relaxations, deadline: Deadline) -> list[Part] | None:
        """Split along a cell if a new one is found, and else split regions or halve the piece."""
        part, regions = node.state, []
        unexplained: list[Array] = []
        piece, peak, correlated = part.piece, relaxed.peak, relaxed.correlated
        # Outside the curves, a relaxed solution needs a smaller piece and not a smaller region.
        inside = correlated and all(meets_curves(piece, floats(x)) for x in correlated.profile[:1])
        if self.relaxation and correlated and inside:
            regions = split(self.relaxation, part.region, correlated)
        for point in self._points(piece, relaxed, unexplained, deadline):
            for reply in self._bad_replies(piece, point, node.bound, deadline):
                mixed = _is_mixed(reply)
                if (
                    mixed
                    and not self.form.pairwise
                    and (parts := self._by_best(part, point, regions, deadline)) is not None
                ):
                    return parts
                cell = self._cell(piece, point, reply, deadline)
                if cell is not None and cell.key not in piece.cells:
                    return [
                        replace(part, piece=p) for p in piece.split(cell, self.generic, deadline)
                    ]
                if mixed and (cap := self._lasting(piece, reply, deadline)):
                    return [replace(part, piece=replace(piece, caps=(*piece.caps, cap)))]
                unexplained.append(point)
            if node.bound <= self.cutoff():
                return [part]
            deadline.check()
        if piece.contradictory(self.form.limited, deadline):
            return []
        if (
            piece.rational
            and (cap := self._at_point(piece, deadline))
            and cap.exact[0] < node.bound
        ):
            return [replace(part, piece=replace(piece, caps=(*piece.caps, cap)))]
        pieces = None
        if peak.hyperplane is not None:
            pieces = piece.halves(peak.hyperplane, deadline)
        elif piece.curves or (unexplained and not self.form.only_pure(self.pure_followers)):
            pieces, part = piece.bisected(deadline), replace(part, halved=not self.form.pairwise)
        if pieces is not None:
            return [replace(part, piece=half) for half in pieces]
        return [replace(part, region=region) for region in regions] or None

    def _region(self, part: Part) -> Region:
        assert self.relaxation and part.region
        piece, region = part.piece, part.region
        if piece.rows is self.whole.rows and not piece.rational:
            return region
        limits = {row.whole for row in self.whole.rows}  # the relaxation has these already
        own = np.array([row.whole not in limits for row in piece.rows], bool)
        rational = region.rational or (piece.rational and self.relaxation.can_be_rational)
        exact = tuple(piece.exact_matrix[own]) if rational else ()
        return replace(region, cuts=piece.matrix[own], exact_cuts=exact, rational=rational)

    def _points(
        self, piece: Piece, relaxed: Relaxations, unexplained: list[Array], deadline: Deadline
    ) -> Iterator[Array]:
        """Yield the relaxed commitments, and then generic ones if those gave no cell."""
        peak, correlated = relaxed.peak, relaxed.correlated
        nears = (
            [peak.point]
            if peak.point is not None and (len(piece.caps) > 1 or not correlated)
            else []
        )
        if correlated and correlated.joint is not None:
            nears.insert(0 if correlated.bound < peak.bound else len(nears), correlated.profile[0])
        if not nears and peak.point is not None:
            nears = [peak.point]
        for near in nears:
            near = near if piece.rational else floats(near)
            if (point := inner_point(piece, near, self.incumbent, deadline)) is not None:
                yield point
        if unexplained and not self.form.pairwise:
            rng = np.random.default_rng(len(piece.rows))
            yield from generic_points(piece, unexplained[0], rng, deadline)

    def _bad_replies(
        self, piece: Piece, point: Array, bound: Number, deadline: Deadline
    ) -> Iterator[Reply]:
        """Yield equilibria at a commitment that fall short of a bound: a screen's, the oracle's."""
        incumbent = self.incumbent
        if not piece.rational:
            seen = screen(self.form.at(point), True, self.pure_followers, incumbent.value, deadline)
            if seen.reply is not None and seen.value <= incumbent.value + TIE:
                yield tuple(strategy * (strategy > TIE / 100) for strategy in seen.reply)
        verdict = self.evaluate(point, incumbent.proven, STAGE, deadline)
        if verdict.reply is not None and plus(verdict.high, incumbent.tolerance / 2) < bound:
            yield verdict.reply

    def _by_best(
        self, part: Part, point: Array, regions: list[Region], deadline: Deadline
    ) -> list[Part] | None:
        """Split on what makes a commitment look good, if that is simpler than a curved cell.

        Where even the best equilibrium is poor, the relaxation is at fault. Where it is pure, its
        cell leaves a smaller piece for the curves.
        """
        cutoff = float(self.cutoff())
        best = screen(self.form.at(point), False, False, cutoff, deadline)
        if best.value <= cutoff or best.reply is None:
            return [replace(part, region=region) for region in regions] or None
        if not _is_mixed(best.reply):
            cell = self._cell(part.piece, point, best.reply, deadline)
            if cell is not None and cell.key not in part.piece.cells:
                return [replace(part, piece=p) for p in part.piece.split(cell, True, deadline)]
        return None

    def _cell(self, piece: Piece, point: Array, reply: Reply, deadline: Deadline) -> Cell | None:
        if not _is_mixed(reply):
            return self._pure_cell(tuple(int(strategy.argmax()) for strategy in reply))
        if self.form.entries > MOST_PAYOFFS:
            return None
        if self.form.pairwise:
            return self._polymatrix_cells(point, reply, deadline)
        exact, level = allowed(self.form, point, deadline), self.incumbent.cutoff(0.8)
        turn = next(k for k in itertools.count() if (_support(reply), k) not in piece.cells)
        rows = inner_rows(self.form, point, reply, level) if piece.size > 3 else None
        inner = rows and Cell(
            (_support(reply), turn), [*rows.lasting, *rows.paying], Cap.flat(piece.size, level)
        )
        room = min((row.near @ floats(point) for row in inner.rows), default=1.0) if inner else 0.0
        if turn < INNER_TURNS * (piece.size - 3) and room > ROOMY:
            return inner
        curved = None
        if exact is not None:
            curved = self._curved_cells(
                exact, reply, level, rows.paying if rows else None, deadline
            )
        return curved or (inner if room > TIE else None)

    def _pure_cell(self, profile: tuple[int, ...]) -> Cell:
        if profile not in self._pure_cells:
            self._pure_cells[profile] = pure_cell(self.form, profile)
        return self._pure_cells[profile]

    @cached_property
    def _polymatrix_cells(self) -> PolymatrixCells:
        return PolymatrixCells(self.form)

    @cached_property
    def _curved_cells(self) -> CurvedCells:
        return CurvedCells(self.form)

    def _at_point(self, piece: Piece, deadline: Deadline) -> Cap | None:
        """Return the oracle's own bound as a cap, if the piece is a single commitment."""
        axes, first = np.eye(piece.size), piece.corner(np.zeros(piece.size), deadline)
        if first is None or any(np.any(piece.corner(axis, deadline) != first) for axis in axes):
            return None
        high = self.evaluate(first, self.incumbent.proven, STAGE, deadline).high
        return Cap.flat(piece.size, max(high, 0))

    def _lasting(self, piece: Piece, reply: Reply, deadline: Deadline) -> Cap | None:
        """Return a cap below the cutoff, if an equilibrium provably lasts on the whole piece."""
        if self.form.pairwise or piece.size > 30:
            return None
        low = dyadic(piece.box(deadline)[0])
        corners = low + (1 - low.sum()) * np.eye(piece.size, dtype=int)
        around = self.form.at(corners)
        found = enclose(around.exact if piece.rational else around, reply)
        if found is None or found.high > self.incumbent.cutoff(0.8):
            return None
        return Cap.flat(piece.size, found.high)


def _is_mixed(reply: Reply) -> bool:
    return bool(np.count_nonzero(np.concatenate(reply)) > len(reply))


def _support(reply: Reply) -> bytes:
    return (np.concatenate(reply) > 0).tobytes()
