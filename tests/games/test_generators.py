import inspect
import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from lfen.games.errors import InputError
from lfen.games.generators import GENERATORS, generate
from lfen.games.generators.functions import FAMILIES, INCREASING
from lfen.games.generators.graphs import NEIGHBOURS, REWIRING, draw_graph

GAMUT = [name for name in GENERATORS if name not in ("security", "coverage", "bayesian")]


def table(game):
    return (game.to_normal_form() if game.kind == "polymatrix" else game).payoffs


def by_definition(shape, payoff):
    """Return normalised payoffs from ``payoff(own action, all actions)``, counted from 1."""
    raw = np.empty((len(shape), *shape))
    for player, *outcome in np.ndindex(raw.shape):
        raw[player, *outcome] = payoff(outcome[player] + 1, [action + 1 for action in outcome])
    return pytest.approx(100 * (raw - raw.min()) / np.ptp(raw), abs=1e-9)


def edges(game):
    return {pair for pair in game.matrices if pair[0] < pair[1]}


@pytest.mark.parametrize("name", [*GAMUT, "security"])
def test_the_common_parameters(name):
    defaults = {k: p.default for k, p in inspect.signature(GENERATORS[name]).parameters.items()}
    assert defaults.items() >= {"players": 3, "actions": 5, "seed": 0, "leader": None}.items()
    assert generate(name, **defaults).fingerprint == generate(name).fingerprint
    assert generate(name, seed=1).fingerprint != generate(name).fingerprint
    game = generate(name, players=4, actions=np.int64(3), leader=1)
    assert (game.shape, game.leader) == ((3, 3, 3, 3), 1)
    assert generate(name, players=2, actions=1).shape == (1, 1)


@pytest.mark.parametrize("name", GAMUT)
def test_gamut_classes_span_0_to_100(name):
    for seed in range(5):
        payoffs = table(generate(name, seed=seed))
        assert (payoffs.min(), payoffs.max()) == pytest.approx((0, 100), abs=1e-9)


@pytest.mark.parametrize("name", ["normal_form", "polymatrix", "covariant", "random_graphical"])
def test_unequal_action_counts(name):
    assert generate(name, actions=(2, 4, 3)).shape == (2, 4, 3)


def test_minimum_effort():
    game = generate("minimum_effort", actions=4, cost=0.25)
    assert game.payoffs == by_definition(game.shape, lambda own, all_: 7 + 8 * min(all_) - 2 * own)


def test_travelers_dilemma_rewards_a_sole_lowest_claim_and_penalises_nobody():
    def payoff(own, claims):
        return min(claims) + 2.5 * (own == min(claims) and claims.count(own) == 1)

    game = generate("travelers_dilemma", actions=4, reward=2.5)
    assert game.payoffs == by_definition(game.shape, payoff)


def test_dispersion_pays_all_alike_and_rises_with_entropy():
    game = generate("dispersion", players=4, actions=4)
    levels = set()
    for outcome in np.ndindex(game.shape):
        entropy = -sum(k / 4 * math.log2(k / 4) for k in Counter(outcome).values())
        levels |= {(round(entropy, 5), payoff) for payoff in game.payoffs[:, *outcome]}
    assert len(levels) == 5
    assert (np.diff(sorted(levels), axis=0) > 0).all()


def test_bertrand_oligopoly(monkeypatch):
    monkeypatch.setitem(INCREASING, "square", lambda *domain: lambda x: x**2 - 9)

    def profit(own, prices):
        sold = 10_000 * (1 - own**2 / 16) / prices.count(own)
        return own * sold - sold**2 / 10_000 if own == min(prices) else 0

    game = generate("bertrand_oligopoly", actions=4, demand="square", cost="square")
    assert game.payoffs == by_definition(game.shape, profit)


@pytest.mark.parametrize("name", ["bidirectional_leg", "uniform_leg"])
def test_local_effects(monkeypatch, name):
    def effect(number, players):
        return number * players**2 + number**2

    def family(*domain):
        number = next(numbers)
        return lambda players: effect(number, players)

    numbers = iter(range(1, 7))
    monkeypatch.setitem(FAMILIES, "numbered", family)
    # The number of the function by which place y affects place x, on the star around place 1.
    effects = {
        "bidirectional_leg": {1: {1: 3, 2: 1, 3: 2}, 2: {1: 1, 2: 4}, 3: {1: 2, 3: 5}},
        "uniform_leg": {1: {1: 4, 2: 2, 3: 3}, 2: {1: 1, 2: 5}, 3: {1: 1, 3: 6}},
    }[name]
    game = generate(name, players=4, actions=3, graph="star", function="numbered")
    assert game.payoffs == by_definition(
        game.shape,
        lambda x, places: -sum(effect(k, places.count(y)) for y, k in effects[x].items()),
    )
    assert np.array_equal(game.payoffs[0], game.payoffs[0].transpose(0, 3, 1, 2))


@pytest.mark.parametrize("family", INCREASING)
def test_increasing_functions_increase(family):
    for seed in range(10):
        function = INCREASING[family](0, 50, seed + 1, np.random.default_rng(seed))
        assert (np.diff(function(np.linspace(0, 50, 40))) > 0).all()
    generate("bertrand_oligopoly", demand=family, cost=family)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_function_serves_as_a_local_effect(family):
    assert generate("uniform_leg", function=family).payoffs.max() == 100


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.9, 1])
def test_covariant_has_its_correlation(correlation):
    payoffs = generate("covariant", actions=30, correlation=correlation).payoffs
    found = np.corrcoef(payoffs.reshape(3, -1))[np.triu_indices(3, 1)]
    assert found == pytest.approx(correlation, abs=0.02)


def test_random_graphical_depends_on_neighbours_only():
    payoffs = generate("random_graphical", players=4, actions=2, graph="star").payoffs
    seen = [[p for p in range(4) if np.ptp(own, axis=p).any()] for own in payoffs]
    assert seen == [[0, 1, 2, 3], [0, 1], [0, 2], [0, 3]]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, set(combinations(range(5), 2))),
        ({"graph": "star"}, {(0, 1), (0, 2), (0, 3), (0, 4)}),
        ({"graph": "road"}, {(0, 1), (2, 3), (0, 2), (1, 3), (2, 4)}),
        (
            {"graph": "small_world", "neighbours": 1, "rewiring": 0},
            {(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)},
        ),
    ],
)
def test_polymatrix_graphs(options, expected):
    assert edges(generate("polymatrix", players=5, **options)) == expected


def test_random_graphs_keep_their_edge_count():
    lonely = generate("polymatrix", players=6, graph="random", edges=1)
    assert (len(edges(lonely)), lonely.shape) == (1, (5,) * 6)
    ring, rewired = (
        draw_graph("small_world", 12, None, NEIGHBOURS, rewiring, np.random.default_rng(0))
        for rewiring in (0, REWIRING)
    )
    assert len(ring) == len(rewired) == 24
    assert ring != rewired


def test_a_polymatrix_game_is_never_expanded():
    assert generate("polymatrix", players=60, actions=10, graph="road").shape == (10,) * 60


def test_security():
    game = generate("security", targets=["Port", "Dam", "Grid"], resources=2, interference=0.25)
    assert game.players[game.leader] == "Defender"
    assert game.actions[0] == ("Port + Dam", "Port + Grid", "Dam + Grid")
    defender, attacker, _ = table(game)
    port, dam, grid = range(3)
    assert defender[0, port, dam] == 0 > defender[0, grid, dam] == defender[0, grid, grid] / 2
    assert attacker[0, port, dam] < 0 < attacker[0, grid, dam]
    assert attacker[0, grid, grid] == 0.75 * attacker[0, grid, dam]


@pytest.mark.parametrize(
    ("name", "parameters", "cause"),
    [
        ("chess", {}, "choose from normal_form"),
        ("normal_form", {"action": 3}, "no parameter 'action'"),
        ("normal_form", {"actions": "5"}, "actions must be of type"),
        ("normal_form", {"actions": [2, 2.5, 2]}, "each of actions"),
        ("normal_form", {"players": True}, "players must be of type int"),
        ("normal_form", {"actions": [2, 2]}, "one count per player"),
        ("normal_form", {"players": 1}, "from 2"),
        ("normal_form", {"actions": 0}, "at least one"),
        ("normal_form", {"seed": -1}, "seed"),
        ("normal_form", {"leader": 3}, "no player"),
        ("dispersion", {"actions": [2, 2, 2]}, "of type int"),
        ("covariant", {"correlation": -0.9}, "from -0.5 to 1"),
        ("minimum_effort", {"cost": math.nan}, "cost"),
        ("polymatrix", {"graph": "tree"}, "small_world"),
        ("polymatrix", {"edges": 2}, "graph=random"),
        ("polymatrix", {"rewiring": 0.1}, "graph=small_world"),
        ("polymatrix", {"graph": "random", "edges": 4}, "from 1 to 3"),
        ("uniform_leg", {"players": 2, "actions": 4000}, "nodes"),
        ("security", {"targets": ["a", "a"]}, "same name"),
        ("security", {"resources": 6}, "resources"),
        ("security", {"actions": 200, "resources": 100}, "limit"),
    ],
)
def test_a_wrong_request_is_refused(name, parameters, cause):
    with pytest.raises(InputError, match=cause):
        generate(name, **parameters)


@pytest.mark.parametrize("name", GENERATORS)
@pytest.mark.parametrize(("players", "actions"), [(10**12, 2), (3, 10**12), (300, 1000)])
def test_an_oversize_request_is_refused(name, players, actions):
    with pytest.raises(InputError, match=r"limit|from \d to"):
        generate(name, **{"types" if name == "bayesian" else "players": players}, actions=actions)
