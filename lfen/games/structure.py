"""Recognising a normal-form game that is a polymatrix game written out in full."""

import numpy as np

from lfen.games.leader import Position
from lfen.games.model import LARGEST_PAYOFF, Array, NormalFormGame, PolymatrixGame

# Shares of a player's payoff range. A residual below the first is always rounding error. One above
# the second could decide a tie, so it is never dropped, however coarsely the payoffs were rounded.
ROUNDING_RESIDUAL = 1e-12
LARGEST_RESIDUAL = 1e-10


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
        parts = _split(np.moveaxis(table, player, 0), _tolerance(game, player))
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


def _tolerance(game: NormalFormGame, player: int) -> float:
    least, most = game.payoff_range(player)
    # A residual combines up to two stored payoffs per player, each a rounded sum.
    storage = 4 * len(game.shape) * float(np.spacing(max(abs(least), abs(most))))
    return min(ROUNDING_RESIDUAL * (most - least) + storage, LARGEST_RESIDUAL * (most - least))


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
            residual -= effect
            parts[other] = effect.reshape(len(table), -1)
    first = min(parts, default=0)
    parts[first] = table[:, *(slice(None) if k == first else 0 for k in others)]
    representable = all(np.abs(part).max() <= LARGEST_PAYOFF for part in parts.values())
    return parts if representable and np.abs(residual).max() <= tolerance else None
