"""A security game in which the defender chooses how often each target is covered."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from lfen.games.errors import InputError
from lfen.games.leader import Position
from lfen.games.limit import Limit, finite
from lfen.games.model import Array, PolymatrixGame
from lfen.games.sizes import check_actions, check_matrices, check_players, check_size

# The defender's last action, which carries what every side gets with nothing covered.
FIXED_PART = "(fixed part)"


class Stakes(NamedTuple):
    """What one side gets from an attack on each target."""

    name: str
    covered: Array
    uncovered: Array


def check_coverage(targets: int, attackers: int, interference: float) -> None:
    """Refuse a coverage game that is too large. Call it before allocating."""
    check_players(attackers + 1, "the game")
    check_actions([targets] * (attackers + 1), "the game")
    rivalries = attackers * (attackers - 1) * bool(interference)
    check_matrices(2 * attackers + rivalries, "the game")
    check_size(2 * attackers * targets * (targets + 1) + rivalries * targets**2, "the game")


def coverage_game(
    targets: Sequence[str],
    defender: Stakes,
    attackers: Sequence[Stakes],
    resources: float,
    interference: float,
) -> PolymatrixGame:
    """Return the game with a lever for each target, where the levers sum to ``resources``.

    Each rival at an attacker's target costs it ``interference`` times its uncovered payoff there.
    """
    if not 0 <= finite(resources, "resources") <= len(targets):
        raise InputError(f"resources must be from 0 to the {len(targets)} targets, not {resources}")
    if not -1 <= finite(interference, "interference") <= 1:
        raise InputError(f"interference must be from -1 to 1, not {interference}")
    check_coverage(len(targets), len(attackers), interference)
    matrices = {}
    defence = _per_lever(defender)
    for player, attacker in enumerate(attackers, start=1):
        matrices[0, player] = defence
        matrices[player, 0] = _per_lever(attacker).T
    if interference:
        for (player, attacker), (rival, _) in permutations(enumerate(attackers, start=1), 2):
            matrices[player, rival] = np.diag(-float(interference) * attacker.uncovered)
    game = PolymatrixGame(
        matrices,
        Position(0),
        players=[side.name for side in (defender, *attackers)],
        actions=[[*targets, FIXED_PART], *[targets] * len(attackers)],
        title="Security game",
    )
    levers = game.actions[0][:-1]
    total = Limit(dict.fromkeys(levers, 1), resources, resources, name="resources")
    return game.with_levers(dict.fromkeys(levers, (0, 1))).with_limits(total)


def _per_lever(side: Stakes) -> Array:
    """Return a row for each lever, with what covering changes, and then the fixed part."""
    return np.vstack([np.diag(side.covered - side.uncovered), side.uncovered])
