"""Normal-form games whose outcomes are drawn independently of one another."""

import math

from lfen.games.generators.arguments import check_range, seeded, table_shape
from lfen.games.generators.scaling import normalised
from lfen.games.leader import Leader
from lfen.games.model import NormalFormGame


def normal_form(
    *, players: int = 3, actions: int | list[int] = 5, seed: int = 0, leader: Leader = None
) -> NormalFormGame:
    """Independent uniform payoffs (GAMUT's RandomGame)."""
    shape = table_shape(players, actions)
    payoffs = seeded(seed).random((players, *shape))
    return NormalFormGame(normalised(payoffs), leader, title="Random game")


def covariant(
    *,
    players: int = 3,
    actions: int | list[int] = 5,
    correlation: float = 0.5,
    seed: int = 0,
    leader: Leader = None,
) -> NormalFormGame:
    """Normal payoffs, correlated between players (GAMUT's CovariantGame)."""
    shape = table_shape(players, actions)
    check_range("correlation", correlation, -1 / (players - 1), 1)
    draws = seeded(seed).standard_normal((players, *shape))
    mean = draws.mean(axis=0)
    # These weights are the square roots of the covariance matrix's two eigenvalues.
    apart = math.sqrt(1 - correlation)
    together = math.sqrt(max(1 + (players - 1) * correlation, 0))
    payoffs = apart * (draws - mean) + together * mean
    return NormalFormGame(normalised(payoffs), leader, title="Covariant game")
