"""Plans in round numbers: a local search on a grid, steered by the equilibria that it meets.

Each equilibrium predicts, to first order, the value wherever it lives on. The oracle is asked
about the grid point with the best prediction, until none promises more than what is proven.
"""

import numpy as np
from gmpy2 import mpq

from lfen.advice.moves import Space
from lfen.advice.scoring import LeftOut, Scored, Scorer
from lfen.core.deadline import Deadline
from lfen.core.tolerances import TIE
from lfen.core.verdict import Number
from lfen.games.model import Array
from lfen.games.rational import ZERO, Exact, floats, vector

# The steps into which each kind of plan divides a probability, or a lever's range.
GRIDS = {"whole_percents": 100, "five_percents": 20}
# Larger neighbourhoods and more oracle calls find better plans in more time.
MOST_MOVED, MOST_NEIGHBOURS, WIDEST = 12, 800, 6
CALLS_PER_ENTRY = 3
# Moves towards the limits, when rounding has broken them.
MOST_REPAIRS = 50
# A plan is clear of a tie if no change of this share in one entry reaches it.
CLEAR = 1e-5


def search_grid(scorer: Scorer, steps: int, bound: Number, deadline: Deadline) -> None:
    """Have the scorer prove good points of the grid. No commitment earns more than ``bound``."""
    space, answer = scorer.space, scorer.answer
    scorer.require_answer()
    start = _within_limits(space, _rounded(space, answer.near, steps), steps, deadline)
    home = floats(start)
    asked = [scored.near for scored in scorer.scored]
    for _ in range(CALLS_PER_ENTRY * min(int(space.free.sum()), MOST_MOVED) + 1):
        deadline.check()
        best = best_on_grid(scorer, steps)
        exact, centre = start, home
        if best and np.abs(best.near - home).max() * steps <= WIDEST:
            exact, centre = best.shares, best.near
        entries = _movable(scorer, centre)
        moves = _neighbours(space, entries) / steps
        moves = moves[space.slack(centre, entries, moves).min(axis=1, initial=0.0) >= -TIE / 100]
        for offset in np.array(asked) - centre:
            if np.count_nonzero(offset) == np.count_nonzero(offset[entries]):
                moves = moves[np.abs(moves - offset[entries]).max(axis=1, initial=0.0) > TIE]
        values, known = _predicted(scorer, centre, entries, moves)
        hopeful = values > (float(best.verdict.high) + TIE if best else -np.inf)
        if not hopeful.any():
            return
        # A prediction above the bound lies beyond a cliff, and the more surely the higher it is.
        merit = np.where(hopeful, known - np.abs(values - float(bound)), -np.inf)
        shares = _moved(exact, entries, moves[merit.argmax()], steps)
        asked.append(floats(shares))
        if not space.form.limited or space.polytope.allows(space.commitment(shares)):
            scorer(shares, deadline)


def best_on_grid(scorer: Scorer, steps: int) -> Scored | None:
    """Return the best commitment proven so far that lies on the grid, clear of ties."""
    for scored in sorted(scorer.scored, key=lambda scored: -float(scored.verdict.low)):
        played = scored.shares[scored.near.nonzero()]
        if all(steps % share.denominator == 0 for share in played) and _clear(scorer, scored):
            return scored
    return None


def _clear(scorer: Scorer, scored: Scored) -> bool:
    """Tell whether its equilibrium outlives a tiny error, and no worse one that is known appears.

    A pessimistic value already counts each exact tie against the leader.
    """
    space, point = scorer.space, scored.point
    if not scorer.query.pessimistic:
        return bool((scored.cell.rows @ point > _margins(space, scored.cell.rows)).all())
    for other in scorer.scored:
        cell = other.cell
        if other.verdict.high < scored.verdict.low:
            inside = (cell.rows @ point + _margins(space, cell.rows)).min(initial=np.inf)
            beside = (cell.rows @ point).min(initial=np.inf) < 0 <= inside
            if beside and cell.slope @ point < float(scored.verdict.low) - TIE:
                return False
    return True


def _margins(space: Space, rows: Array) -> Array:
    effects = space.effects(rows, space.free.nonzero()[0])
    return CLEAR * np.abs(effects).max(axis=1, initial=0.0)


def _predicted(
    scorer: Scorer, centre: Array, entries: np.ndarray, moves: Array
) -> tuple[Array, np.ndarray]:
    """Return each move's likely value, and whether a known equilibrium lives on there."""
    space, sign = scorer.space, -1 if scorer.query.pessimistic else 1
    point, extreme, guess = space.point(centre), np.full(len(moves), -np.inf), None
    for scored in scorer.scored:
        rows = np.vstack([scored.cell.slope, scored.cell.rows])
        levels = (rows @ point)[:, None] + space.effects(rows, entries) @ moves.T
        values = levels[0] + float(scored.verdict.low) - rows[0] @ scored.point
        lives = (levels[1:] > sign * _margins(space, rows[1:])[:, None]).all(axis=0)
        extreme = np.where(lives, np.maximum(extreme, sign * values), extreme)
        guess = values if guess is None else guess
    known = extreme > -np.inf
    return np.where(known, sign * extreme, 0.0 if guess is None else guess), known


def _rounded(space: Space, near: Array, steps: int) -> Exact:
    """Round by largest remainders, which keeps the sum of the probabilities, and of the levers."""
    scaled, rounded = near * steps, np.full(len(near), ZERO)
    units = np.floor(scaled)
    for group in (space.is_lever.nonzero()[0], (~space.is_lever).nonzero()[0]):
        rest = (scaled - units)[group]
        units[group[np.argsort(-rest, kind="stable")[: round(rest.sum())]]] += 1
    rounded[units.nonzero()] = vector([mpq(int(unit), steps) for unit in units[units.nonzero()]])
    return rounded


def _within_limits(space: Space, shares: Exact, steps: int, deadline: Deadline) -> Exact:
    """Walk over the grid until the limits hold."""
    limits = space.form.limits
    for _ in range(MOST_REPAIRS):
        deadline.check()
        near = floats(shares)
        broken = limits[limits @ space.point(near) < -TIE / 100]
        if len(broken) == 0:
            return shares
        free = space.free.nonzero()[0]
        order = free[np.argsort(space.effects(broken, free).sum(axis=0), kind="stable")]
        down, up = order[near[order] > 0], order[near[order] < 1][::-1]
        entries = np.union1d(down[: MOST_MOVED // 2], up[: MOST_MOVED // 2])
        entries = free if len(free) <= MOST_MOVED else entries
        moves = _neighbours(space, entries) / steps
        slack = space.slack(near, entries, moves)
        excess = np.maximum(-slack - TIE / 100, 0).sum(axis=1)
        excess[slack[:, len(limits) :].min(axis=1, initial=0.0) < -TIE] = np.inf
        if excess.argmin() == 0:
            break
        shares = _moved(shares, entries, moves[excess.argmin()], steps)
    raise LeftOut("none was found that meets the limits")


def _movable(scorer: Scorer, centre: Array) -> np.ndarray:
    """Return the entries to move: those that matter most to the latest equilibria, or are large."""
    space = scorer.space
    free = space.free.nonzero()[0]
    if len(free) <= MOST_MOVED and (len(free) <= 5 or space.polytope.levered):
        return free
    chosen = list(space.prominent(scorer.answer.near, MOST_MOVED - 4))
    chosen = [k for k in chosen if scorer.answer.near[k] or centre[k]]
    for scored in (scorer.answer, scorer.scored[-1]):
        gains = space.effects(scored.cell.slope[None], free)[0]
        chosen += list(free[np.argsort(-gains, kind="stable")[:2]])
    return np.unique(chosen)


def _neighbours(space: Space, entries: np.ndarray) -> Array:
    """Return whole moves that keep the probabilities' sum, the shortest first."""
    mixed = (~space.is_lever[entries]).nonzero()[0]
    loose = np.delete(np.arange(len(entries)), mixed[-1:])
    radius = min(WIDEST, int((MOST_NEIGHBOURS ** (1 / max(len(loose), 1)) - 1) / 2))
    moves = np.zeros(((2 * radius + 1) ** len(loose), len(entries)))
    if radius and len(loose):
        moves[:, loose] = np.indices([2 * radius + 1] * len(loose)).reshape(len(loose), -1).T
        moves[:, loose] -= radius
        moves[:, mixed[-1:]] = -moves[:, mixed].sum(axis=1, keepdims=True)
    if radius < 2:
        transfers = space.transfers(entries)
        moves = np.vstack([moves, transfers, 2 * transfers, 3 * transfers])
    return moves[np.argsort(np.abs(moves).sum(axis=1), kind="stable")]


def _moved(shares: Exact, entries: np.ndarray, move: Array, steps: int) -> Exact:
    moved = shares.copy()
    moved[entries] += vector([mpq(round(x * steps), steps) for x in move])
    return moved
