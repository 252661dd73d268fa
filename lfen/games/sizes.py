"""How large a game may be."""

import math
from collections.abc import Sequence

from lfen.games.errors import InputError

# 400 MB as doubles, and over a hundred times the largest game of the paper.
MOST_PAYOFFS = 50_000_000
# Every action has a name, which costs far more memory than a payoff.
MOST_ACTIONS = 1_000_000
# Each matrix is an object of its own. This allows 316 players who all meet one another.
MOST_MATRICES = 100_000
MOST_PLAYERS = 20_000
# A player takes an axis, and parts of NumPy stop at 32.
MOST_NORMAL_FORM_PLAYERS = 30


def check_size(payoffs: int, what: str) -> None:
    """Refuse a game of more than MOST_PAYOFFS payoffs. Call it before allocating."""
    if payoffs > MOST_PAYOFFS:
        raise InputError(
            f"{what} would have about 10^{math.log10(payoffs):.0f} payoffs; "
            f"the limit is {MOST_PAYOFFS:,}"
        )


def check_matrices(matrices: int, what: str) -> None:
    """Refuse a polymatrix game of more than MOST_MATRICES matrices. Call it before allocating."""
    if matrices > MOST_MATRICES:
        raise InputError(
            f"{what} would have {matrices:,} matrices; the limit is {MOST_MATRICES:,}, "
            "so use fewer players or fewer pairs who meet"
        )


def check_players(players: int, what: str, most: int = MOST_PLAYERS) -> None:
    """Refuse a game of too few or too many players."""
    if not 2 <= players <= most:
        raise InputError(f"{what} needs from 2 to {most} players, not {players}")


def check_actions(shape: Sequence[int], what: str) -> None:
    """Refuse action counts that no game of either class may have."""
    check_players(len(shape), what)
    if min(shape) < 1:
        raise InputError(f"every player of {what} needs at least one action")
    if sum(shape) > MOST_ACTIONS:
        raise InputError(f"{what} has too many actions; the limit is {MOST_ACTIONS:,} in all")


def check_shape(shape: Sequence[int], what: str) -> None:
    """Refuse action counts that no normal-form game may have. Call it before allocating."""
    check_actions(shape, what)
    check_size(len(shape) * math.prod(shape), what)
    check_players(len(shape), what, MOST_NORMAL_FORM_PLAYERS)
