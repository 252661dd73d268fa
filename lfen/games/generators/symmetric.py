"""GAMUT's symmetric games of prices, efforts, claims and places."""

import numpy as np

from lfen.games.generators.arguments import check_range, seeded
from lfen.games.generators.functions import DEGREE, INCREASING, sampler
from lfen.games.generators.profiles import all_choices, crowd, symmetric_game
from lfen.games.leader import Leader
from lfen.games.model import NormalFormGame

# GAMUT's demand at price 0, which is also the cost of meeting it.
_MARKET = 10_000.0
# GAMUT tells entropies apart by this many decimals.
_ENTROPY_DECIMALS = 5


def bertrand_oligopoly(
    *,
    players: int = 3,
    actions: int = 5,
    demand: str = "increasing_polynomial",
    cost: str = "increasing_polynomial",
    degree: int = DEGREE,
    seed: int = 0,
    leader: Leader = None,
) -> NormalFormGame:
    """The firms with the lowest price share the demand (GAMUT's BertrandOligopoly)."""
    rng = seeded(seed)
    draw_lost_demand = sampler("demand", demand, INCREASING, degree, rng)
    draw_cost = sampler("cost", cost, INCREASING, degree, rng)
    prices = all_choices(players, actions) + 1

    lost = draw_lost_demand(0, actions)(np.arange(actions + 1.0))
    demanded = _MARKET * (lost[-1] - lost) / (lost[-1] - lost[0])
    sold = demanded[prices[0]] / crowd(prices, prices[0])

    raw_cost = draw_cost(0, _MARKET)
    idle, busy = raw_cost(np.array([0, _MARKET]))
    lift = max(0, -idle)
    profit = prices[0] * sold - _MARKET * (raw_cost(sold) + lift) / (busy + lift)
    table = np.where(prices[0] <= prices[1], profit, 0.0)
    return symmetric_game(table, leader, "Bertrand oligopoly", "price")


def minimum_effort(
    *,
    players: int = 3,
    actions: int = 5,
    cost: float | None = None,
    seed: int = 0,
    leader: Leader = None,
) -> NormalFormGame:
    """All gain by the least effort, and each pays for its own (GAMUT's MinimumEffortGame).

    ``cost`` is GAMUT's c / b: nothing else of its a, b and c survives normalisation.
    """
    rng = seeded(seed)
    cost = rng.random() if cost is None else cost
    check_range("cost", cost, 0, 1)
    efforts = all_choices(players, actions) + 1
    table = efforts.min(axis=0) - float(cost) * efforts[0]
    return symmetric_game(table, leader, "Minimum-effort game", "effort")


def travelers_dilemma(
    *,
    players: int = 3,
    actions: int = 5,
    reward: float | None = None,
    seed: int = 0,
    leader: Leader = None,
) -> NormalFormGame:
    """All get the lowest claim, and a sole lowest claimant a reward (GAMUT's TravelersDilemma)."""
    rng = seeded(seed)
    if reward is not None:
        check_range("reward", reward, 1, 100)
    claims = all_choices(players, actions) + 1
    reward = rng.uniform(1, actions) if reward is None else float(reward)
    table = claims.min(axis=0) + reward * (claims[0] < claims[1])
    return symmetric_game(table, leader, "Traveler's dilemma", "claim")


def dispersion(
    *, players: int = 3, actions: int = 5, seed: int = 0, leader: Leader = None
) -> NormalFormGame:
    """A common payoff that rises as the players spread out (GAMUT's DispersionGame)."""
    rng = seeded(seed)
    places = all_choices(players, actions)
    entropy = sum(np.log2(players / crowd(places, place)) for place in places) / players
    levels, rank = np.unique(np.round(entropy, _ENTROPY_DECIMALS), return_inverse=True)
    table = np.sort(rng.random(len(levels)))[rank.reshape(places[0].shape)]
    return symmetric_game(table, leader, "Dispersion game", "place")
