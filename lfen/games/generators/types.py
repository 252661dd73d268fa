"""A leader against one follower of unknown type."""

from lfen.games.bayesian import bayesian as from_types
from lfen.games.generators.arguments import action_counts, check_range, seeded
from lfen.games.generators.scaling import HIGHEST_PAYOFF
from lfen.games.leader import Leader
from lfen.games.model import NormalFormGame, PolymatrixGame
from lfen.games.sizes import MOST_PLAYERS, check_actions, check_size


def bayesian(
    *, types: int = 3, actions: int | list[int] = 5, seed: int = 0, leader: Leader = None
) -> PolymatrixGame:
    """Uniform payoffs on [0, 100] for each type, and random priors.

    ``actions`` is one count for both sides, or the leader's and then each type's.
    """
    check_range("types", types, 1, MOST_PLAYERS - 1)
    own, theirs = action_counts(2, actions)
    check_actions([own, *[theirs] * types], "the game")
    check_size(2 * types * own * theirs, "the game")
    rng = seeded(seed)
    payoffs = rng.uniform(0, HIGHEST_PAYOFF, (types, 2, own, theirs))
    weights = rng.random(types)
    games = (NormalFormGame(pair, 0, players=["Leader", "Follower"]) for pair in payoffs)
    entries = zip(weights / weights.sum(), games, strict=True)
    game = from_types({f"Type {t + 1}": x for t, x in enumerate(entries)}, title="Bayesian game")
    return game if leader is None else game.with_leader(leader)
