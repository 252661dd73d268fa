"""Security games: one defender against several attackers who do not coordinate."""

import math
from itertools import combinations, permutations

import numpy as np

from lfen.games.errors import InputError
from lfen.games.generators.arguments import action_counts, check_range, seeded
from lfen.games.leader import Leader, Position
from lfen.games.model import Array, PolymatrixGame
from lfen.games.sizes import check_actions, check_matrices, check_size
from lfen.games.targets import Stakes, check_coverage, coverage_game

# Gains, penalties and losses are whole numbers from 1 to this.
_HIGHEST_STAKE = 10
_MOST_TARGETS = 1000


def security(
    *,
    players: int = 3,
    actions: int = 5,
    targets: list[str] | None = None,
    resources: int = 1,
    interference: float = 0.5,
    seed: int = 0,
    leader: Leader = None,
) -> PolymatrixGame:
    """A defender covers targets against attackers who get in each other's way.

    ``actions`` counts the targets, unless ``targets`` names them. The defender covers
    ``resources`` of them at a time, and leads by default. Each rival at an attacker's target costs
    it ``interference`` times its gain there; below 0, attackers help each other.
    """
    count = actions if targets is None else len(targets)
    check_range("the number of targets", count, 1, _MOST_TARGETS)
    check_range("resources", resources, 1, count)
    check_range("interference", interference, -1, 1)
    shape = (math.comb(count, resources), *action_counts(players, count)[1:])
    check_actions(shape, "the game")
    check_size(sum(shape) ** 2 - sum(size**2 for size in shape), "the game")
    check_matrices(players * (players - 1), "the game")
    names = _target_names(count, targets)

    patrols = list(combinations(range(count), resources))
    covered = np.zeros((len(patrols), count), dtype=bool)
    np.put_along_axis(covered, np.array(patrols), True, axis=1)
    loss, gain, penalty = _stakes(seed, players, count)
    attackers = range(1, players)
    matrices = {}
    for attacker in attackers:
        matrices[0, attacker] = np.where(covered, 0, -loss)
        matrices[attacker, 0] = np.where(covered, -penalty[attacker], gain[attacker]).T
    for attacker, rival in permutations(attackers, 2):
        matrices[attacker, rival] = np.diag(-interference * gain[attacker])
    covers = [" + ".join(names[target] for target in patrol) for patrol in patrols]
    return PolymatrixGame(
        matrices,
        Position(0) if leader is None else leader,
        players=["Defender", *(f"Attacker {attacker}" for attacker in attackers)],
        actions=[covers, *[names] * len(attackers)],
        title="Security game",
    )


def coverage(
    *,
    players: int = 3,
    actions: int = 5,
    targets: list[str] | None = None,
    resources: int = 1,
    interference: float = 0.5,
    seed: int = 0,
    leader: Leader = None,
) -> PolymatrixGame:
    """The game of ``security``, with a lever for each target in place of an action for each set."""
    count = actions if targets is None else len(targets)
    check_coverage(count, players - 1, interference)
    check_range("resources", resources, 1, count)
    loss, gain, penalty = _stakes(seed, players, count)
    defender = Stakes("Defender", np.zeros(count), -loss)
    attackers = [Stakes(f"Attacker {p}", -penalty[p], gain[p]) for p in range(1, players)]
    game = coverage_game(
        _target_names(count, targets), defender, attackers, resources, interference
    )
    return game if leader is None else game.with_leader(leader)


def _target_names(count: int, targets: list[str] | None) -> list[str]:
    names = [f"Target {t + 1}" for t in range(count)] if targets is None else targets
    if len(set(names)) < count:
        raise InputError("two targets have the same name; names must differ")
    return names


def _stakes(seed: int, players: int, count: int) -> tuple[Array, Array, Array]:
    """Return the defender's loss at each target, and each player's gain and penalty there."""
    rng = seeded(seed)
    loss = rng.integers(_HIGHEST_STAKE, size=count).astype(float) + 1
    gain, penalty = rng.integers(_HIGHEST_STAKE, size=(2, players, count)) + 1.0
    return loss, gain, penalty
