"""Recognising a normal-form game that is a polymatrix game written out in full."""

import itertools
from dataclasses import replace

import numpy as np

from lfen.games.form import Form, Term
from lfen.games.leader import Position
from lfen.games.model import LARGEST_PAYOFF, Array, NormalFormGame, PolymatrixGame
from lfen.games.rational import floats, simple_number
from lfen.games.scaling import MOST_EXACT, grain_of, reading_of

# Results of floating-point sums may miss being pairwise by their rounding, if that is no more than
# this share of a typical small difference. Typed numbers must be pairwise exactly.
LARGEST_RESIDUAL = 1e-8
# As a share of a player's range, a residual that no solver notices.
SOLVER_RESIDUAL = 1e-10


def as_polymatrix(game: NormalFormGame) -> PolymatrixGame | None:
    """Return the polymatrix game with the same payoffs up to rounding, if there is one.

    Two-player games give None: they gain nothing from the other class. So do games with levers,
    which scale all payoffs in normal form, but not those between followers in a polymatrix game.
    """
    if len(game.shape) < 3 or game.levers:
        return None
    matrices = {}
    for player, table in enumerate(game.payoffs):
        others = [p for p in range(len(game.shape)) if p != player]
        parts = _pairwise(np.moveaxis(table, player, 0))
        if parts is None:
            return None
        matrices.update({(player, others[k]): matrix for k, matrix in parts.items()})
    found = PolymatrixGame(
        matrices,
        Position(game.leader),
        players=game.players,
        actions=game.actions,
        title=game.title,
    )
    return found.with_limits(*game.limits).with_notes(*game.notes)


def _pairwise(table: Array) -> dict[int, Array] | None:
    """Return the matrices that one player's table is the sum of, as both are read."""
    matrix = table.reshape(len(table), -1)
    reading = reading_of([matrix])
    # A residual combines up to two stored payoffs per player, each a rounded sum.
    storage = 4 * table.ndim * float(np.spacing(np.abs(table).max()))
    parts = _split(table, storage)
    if parts is None:
        return None
    distinct = np.unique(table).tolist() if table.size <= MOST_EXACT else []
    if not (distinct and all(simple_number(x, reading.typical) is not None for x in distinct)):
        whole = np.array_equal(table, np.rint(table))
        fine = LARGEST_RESIDUAL * grain_of(matrix, reading, own=False)
        return _split(table, 0.0 if whole else min(storage, fine))
    exact = _split(reading(table), 0.0)
    if exact is None:
        return None
    parts = {other: floats(matrix) for other, matrix in exact.items()}
    again = reading_of(list(parts.values()))
    return parts if all((again(parts[k]) == exact[k]).all() for k in parts) else None


def _split(table: Array, tolerance: float) -> dict[int, Array] | None:
    """Split ``table[own, *others]`` into a matrix for each of the others that matters.

    The matrices are differences from the profile of first actions. Unlike a least-squares fit,
    that keeps integers and ties exact.
    """
    others = range(table.ndim - 1)
    base = table[:, *(slice(1) for _ in others)]
    residual = table - base
    parts = {}
    for other in others:
        effect = table[:, *(slice(None if k == other else 1) for k in others)] - base
        if effect.any():
            residual = residual - effect
            parts[other] = effect.reshape(len(table), -1)
    first = min(parts, default=0)
    parts[first] = table[:, *(slice(None) if k == first else 0 for k in others)]
    representable = all(np.abs(part).max() <= LARGEST_PAYOFF for part in parts.values())
    return parts if representable and np.abs(residual).max() <= tolerance else None


def pairwise_copy(form: Form) -> Form | None:
    """Return doubles in polymatrix form that are within a linear solver's tolerance of a game's.

    Such a solver can then propose answers, which are proven in the true game.
    """
    if form.pairwise:
        return form.stripped()
    pairs = itertools.combinations(range(len(form.sizes)), 2)
    payoffs = {(i, j): np.zeros((2, form.sizes[i], form.sizes[j])) for i, j in pairs}
    for player, table in enumerate(form.terms[0].payoffs):
        parts = _split(np.moveaxis(table, player, 0), SOLVER_RESIDUAL)
        if parts is None:
            return None
        for k, matrix in parts.items():
            if k < player:
                payoffs[k, player][1] = matrix.T
            else:
                payoffs[player, k + 1][0] = matrix
    return replace(form, terms=tuple(Term.rational(*pair) for pair in payoffs.items()))
