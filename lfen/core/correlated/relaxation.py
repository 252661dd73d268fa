"""The correlated relaxation: an LP bound on the leader's utility in a region.

The players' independent strategies are relaxed to a distribution over outcomes from which no
follower wants to deviate (Conitzer and Korzhyk's commitment to correlated strategies); in a
polymatrix game, to consistent distributions over each edge. Rows and columns enter the LP only
when they matter. The bound is recomputed from the prices over all columns, so it is valid after
any round, however inexact the solver.
"""

import math
from dataclasses import dataclass
from typing import Any, cast

import highspy
import numpy as np

from lfen.core.correlated.outcomes import INCENTIVE, LIFTED, MARGINAL, MASS, Outcomes
from lfen.core.correlated.region import Region
from lfen.core.deadline import Deadline
from lfen.core.tableau import Indices
from lfen.core.tolerances import TIE
from lfen.core.verdict import NO_CUTOFF
from lfen.games.form import Form, distribution
from lfen.games.model import Array

# The index tables and the matrices of incentives must fit in memory.
MOST_ENTRIES = 50_000_000
# Up to here a polymatrix game gets a column per outcome, which bounds tighter than its edges do.
MOST_JOINT_OUTCOMES = 130_000
FIRST_COLUMNS = 300
ROWS_PER_ACTION = 4
DUAL, PRIMAL = 1, 4
INFINITY = highspy.kHighsInf


def can_relax(form: Form) -> bool:
    """Return whether the relaxation of this game fits in memory."""
    columns = sum(term.payoffs[0].size for term in form.terms)
    return max(columns * len(form.sizes), max(form.sizes[1:]) ** 2) <= MOST_ENTRIES


@dataclass(frozen=True, eq=False)
class Start:
    """The rows, columns and basis from which a narrower region is solved."""

    rows: Indices
    columns: Indices
    basis: highspy.HighsBasis | None


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A proven bound. ``joint`` is each player's matrix of action by context, if it was solved."""

    bound: float
    joint: list[Array] | None
    profile: tuple[Array, ...]
    start: Start


class Relaxation:
    """Solves the relaxation of one game, region after region."""

    def __init__(self, form: Form) -> None:
        self.pairwise = form.pairwise
        if len(form.terms) > 1 and math.prod(form.sizes) <= MOST_JOINT_OUTCOMES:
            form = form.joined()
        self.form = form
        self.outcomes = Outcomes(form)
        self.highs = cast(Any, highspy.Highs())  # its stubs lack some methods
        for option, value in {
            "output_flag": False,
            "presolve": "off",
            "solver": "simplex",
            "simplex_scale_strategy": 0,
            "primal_feasibility_tolerance": TIE,
            "dual_feasibility_tolerance": TIE,
            "small_matrix_value": 1e-12,
        }.items():
            self.highs.setOptionValue(option, value)

    def solve(
        self,
        region: Region,
        deadline: Deadline,
        cutoff: float = NO_CUTOFF,
        start: Start | None = None,
        most_rows: float = math.inf,
    ) -> Relaxed:
        """Bound the leader's utility. Stop early once the bound is at most ``cutoff``.

        No row is added beyond ``most_rows``; the bound is valid with any subset of them.
        """
        outcomes = self.outcomes
        allowed = np.ones(outcomes.size, bool)
        for columns, span in zip(outcomes.columns, self.form.spans, strict=True):
            allowed[columns[region.high[span] == 0]] = False
        start = start or self._first_start(allowed)
        rows, columns = start.rows, start.columns
        self._load(region, start, allowed)
        tops = np.maximum.reduceat(
            np.where(allowed, outcomes.objective, -np.inf), outcomes.starts[:-1]
        )
        bound, strategy = float(np.clip(tops.sum(), 0.0, 1.0)), DUAL
        while bound > cutoff and not deadline.passed() and self._run(strategy, deadline):
            solution = self.highs.getSolution()
            prices = np.array(solution.row_dual)
            prices = np.where(self._equalities(region, rows), prices, np.maximum(prices, 0.0))
            gains = np.where(allowed, outcomes.priced(rows, prices, region.weights), -np.inf)
            tops = np.maximum.reduceat(gains, outcomes.starts[:-1])
            bound = min(bound, max(float(tops.sum()), 0.0))
            if bound <= cutoff:
                break
            value = -self.highs.getObjectiveValue()
            probabilities = np.zeros(outcomes.size)
            probabilities[columns] = solution.col_value
            joint = [probabilities[own] for own in outcomes.columns]
            gains[: outcomes.starts[1]] -= value
            growing = value > cutoff and len(rows) < most_rows
            if growing and len(new_rows := self._violated(region, joint, rows)):
                self._add_rows(region, new_rows, columns)
                rows, strategy = np.concatenate([rows, new_rows]), DUAL
                continue
            new_columns = self._promising(gains, columns)
            if len(new_columns):
                self._add_columns(region, rows, new_columns)
                columns, strategy = np.concatenate([columns, new_columns]), PRIMAL
                continue
            if probabilities.sum() < 0.5:
                break
            profile = tuple(
                distribution(matrix[:, :width].sum(axis=1))
                for matrix, width in zip(joint, outcomes.first_contexts, strict=True)
            )
            return Relaxed(bound, joint, profile, self._slimmed(rows, columns, gains[columns]))
        return Relaxed(bound, None, (), start)

    def _first_start(self, allowed: np.ndarray) -> Start:
        outcomes = self.outcomes
        columns = allowed.nonzero()[0]
        if not self.form.pairwise and len(columns) > FIRST_COLUMNS:
            columns = _largest(outcomes.objective, columns, FIRST_COLUMNS)
        return Start(outcomes.fixed_rows, columns, None)

    def _equalities(self, region: Region, rows: Indices) -> np.ndarray:
        """A deviation to a best response gains nothing and loses nothing."""
        first = np.array([span.start for span in self.form.spans])
        incentive = rows[:, 0] == INCENTIVE
        target = (first[rows[:, 1]] + rows[:, 3]) * incentive
        return (rows[:, 0] == MARGINAL) | (incentive & region.best[target])

    def _limits(self, region: Region, rows: Indices) -> tuple[Array, Array]:
        upper = np.where(self._equalities(region, rows), 0.0, INFINITY)
        upper[rows[:, 0] == MASS] = 1.0
        return np.where(rows[:, 0] == MASS, -INFINITY, 0.0), upper

    def _load(self, region: Region, start: Start, allowed: np.ndarray) -> None:
        rows, columns = start.rows, start.columns
        starts, indices, values = self.outcomes.entries(rows, columns, region.weights, False)
        self.highs.passModel(
            *(len(columns), len(rows), len(values), 1, 1, 0.0),  # by column, minimising
            *(-self.outcomes.objective[columns], np.zeros(len(columns))),
            np.where(allowed[columns], INFINITY, 0.0),
            *self._limits(region, rows),
            *(starts, indices, values, np.zeros(len(columns), np.int32)),
        )
        if start.basis is not None:
            self.highs.setBasis(start.basis)

    def _run(self, strategy: int, deadline: Deadline) -> bool:
        """Solve the loaded LP, afresh if the warm start fails. Return whether it has prices."""
        for attempt in (strategy, DUAL, PRIMAL):
            self.highs.setOptionValue("simplex_strategy", attempt)
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + deadline.left())
            self.highs.run()
            if self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                return True
            self.highs.clearSolver()
        return False

    def _add_rows(self, region: Region, rows: Indices, columns: Indices) -> None:
        starts, indices, values = self.outcomes.entries(rows, columns, region.weights, True)
        self.highs.addRows(
            len(rows), *self._limits(region, rows), len(values), starts, indices, values
        )

    def _add_columns(self, region: Region, rows: Indices, columns: Indices) -> None:
        starts, indices, values = self.outcomes.entries(rows, columns, region.weights, False)
        count = len(columns)
        self.highs.addCols(
            *(count, -self.outcomes.objective[columns], np.zeros(count), np.full(count, INFINITY)),
            *(len(values), starts, indices, values),
        )

    def _violated(self, region: Region, joint: list[Array], rows: Indices) -> Indices:
        """Return the most violated few rows for each action and each restriction."""
        found = []
        owners = np.array([label[0] for label in region.labels], dtype=int)
        for player, matrix in enumerate(joint):
            mine = rows[rows[:, 1] == player]
            if player:
                earned = matrix @ self.outcomes.payoffs[player].T
                gain = earned - earned.diagonal()[:, None]
                gain = np.where(region.best[self.form.spans[player]], np.abs(gain), gain)
                found.append(_worst(INCENTIVE, player, gain, mine, ROWS_PER_ACTION))
            if player in owners:
                excess = -(region.weights[:, : len(matrix)] * (owners == player)[:, None]) @ matrix
                found.append(_worst(LIFTED, player, excess, mine, 4 * ROWS_PER_ACTION))
        return np.concatenate(found)

    def _promising(self, gains: Array, columns: Indices) -> Indices:
        outside = gains > 2 * TIE
        outside[columns] = False
        return _largest(gains, outside.nonzero()[0], max(100, len(columns) // 2))

    def _slimmed(self, rows: Indices, columns: Indices, gains: Array) -> Start:
        """Drop slack rows and hopeless columns once they outnumber the useful ones."""
        basis = self.highs.getBasis()
        basics = self.highs.getBasicVariables()[1]
        slack = np.zeros(len(rows), bool)
        slack[-1 - basics[basics < 0]] = True
        useful = len(rows) - int(slack.sum())
        spare = 8 * useful + 30
        if slack.sum() <= useful + 20 and len(columns) <= 2 * spare:
            return Start(rows, columns, basis)
        slack[: len(self.outcomes.fixed_rows)] = False
        gains[basics[basics >= 0]] = np.inf
        kept_rows = (~slack).nonzero()[0]
        kept = np.sort(_largest(gains, np.arange(len(columns)), spare))
        row_status, column_status = basis.row_status, basis.col_status
        basis.row_status = [row_status[r] for r in kept_rows.tolist()]
        basis.col_status = [column_status[c] for c in kept.tolist()]
        return Start(rows[kept_rows], columns[kept], basis)


def root_bound(form: Form, deadline: Deadline, cutoff: float = NO_CUTOFF) -> float:
    """Return the bound over all of a game's profiles."""
    return Relaxation(form).solve(Region.whole(form), deadline, cutoff).bound


def _largest(scores: Array, among: Indices, count: int) -> Indices:
    if len(among) <= count:
        return among
    return among[np.argpartition(-scores[among], count)[:count]]


def _worst(kind: int, player: int, violations: Array, present: Indices, count: int) -> Indices:
    """Return rows (kind, player, i, j) for the largest new violations[i, j] of each i."""
    known = present[present[:, 0] == kind]
    violations[known[:, 2], known[:, 3]] = 0.0
    floor = np.full((len(violations), 1), 2 * TIE)
    if violations.shape[1] > count:
        floor = np.maximum(floor, np.partition(violations, -count, axis=1)[:, -count, None])
    i, j = (violations >= floor).nonzero()
    rows = np.empty((len(i), 4), int)
    rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = kind, player, i, j
    return rows
