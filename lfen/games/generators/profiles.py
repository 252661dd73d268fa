"""Building a symmetric game from what one player earns."""

import numpy as np
from numpy.typing import NDArray

from lfen.games.generators.arguments import table_shape
from lfen.games.generators.scaling import normalised
from lfen.games.leader import Leader
from lfen.games.model import Array, NormalFormGame

Choices = NDArray[np.int32]


def all_choices(players: int, actions: int) -> Choices:
    """Return ``choices[k, a_0, ..., a_{n-1}]``: player 0's action, then the others' ascending.

    Sorting makes outcomes that differ only in who plays what tie to the last bit.
    """
    choices = np.indices(table_shape(players, actions), dtype=np.int32)
    choices[1:].sort(axis=0)
    return choices


def crowd(choices: Choices, action: Choices) -> Choices:
    """Return how many players choose the action, at every outcome."""
    return np.sum(choices == action, axis=0, dtype=np.int32)


def symmetric_game(table: Array, leader: Leader, title: str, action: str) -> NormalFormGame:
    """Return the game in which player 0 earns ``table``. Actions are numbered from 1."""
    payoffs = np.stack([table.swapaxes(0, player) for player in range(table.ndim)])
    names = [f"{action} {number + 1}" for number in range(len(table))]
    return NormalFormGame(normalised(payoffs), leader, actions=[names] * table.ndim, title=title)
