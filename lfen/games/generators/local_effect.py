"""Local-effect games: an action costs more, or less, as players choose it or its neighbours."""

from collections.abc import Callable

import numpy as np

from lfen.games.generators.arguments import seeded, table_shape
from lfen.games.generators.functions import DEGREE, FAMILIES, sampler
from lfen.games.generators.graphs import NEIGHBOURS, REWIRING, draw_graph
from lfen.games.generators.profiles import all_choices, crowd, symmetric_game
from lfen.games.leader import Leader
from lfen.games.model import Array, NormalFormGame


def bidirectional_leg(
    *,
    players: int = 3,
    actions: int = 5,
    graph: str = "random",
    edges: int | None = None,
    neighbours: int = NEIGHBOURS,
    rewiring: float = REWIRING,
    function: str = "polynomial",
    degree: int = DEGREE,
    seed: int = 0,
    leader: Leader = None,
) -> NormalFormGame:
    """Two neighbouring actions affect each other alike (GAMUT's BidirectionalLEG)."""
    table_shape(players, actions)
    rng = seeded(seed)
    draw = _effect_sampler(players, function, degree, rng)
    effects = {}
    for x, y in draw_graph(graph, actions, edges, neighbours, rewiring, rng):
        effects[x, y] = effects[y, x] = draw()
    effects.update({(x, x): draw() for x in range(actions)})
    table = -_costs(players, actions, effects)
    return symmetric_game(table, leader, "Bidirectional local-effect game", "place")


def uniform_leg(
    *,
    players: int = 3,
    actions: int = 5,
    graph: str = "random",
    edges: int | None = None,
    neighbours: int = NEIGHBOURS,
    rewiring: float = REWIRING,
    function: str = "polynomial",
    degree: int = DEGREE,
    seed: int = 0,
    leader: Leader = None,
) -> NormalFormGame:
    """An action affects all of its neighbours alike (GAMUT's UniformLEG)."""
    table_shape(players, actions)
    rng = seeded(seed)
    draw = _effect_sampler(players, function, degree, rng)
    links = draw_graph(graph, actions, edges, neighbours, rewiring, rng)
    exerted = [draw() for _ in range(actions)]
    effects = {(x, y): exerted[y] for link in links for x, y in (link, link[::-1])}
    effects.update({(x, x): draw() for x in range(actions)})
    table = -_costs(players, actions, effects)
    return symmetric_game(table, leader, "Uniform local-effect game", "place")


def _effect_sampler(
    players: int, function: str, degree: int, rng: np.random.Generator
) -> Callable[[], Array]:
    """Return what draws an effect: its value for each number of players from 0."""
    draw = sampler("function", function, FAMILIES, degree, rng)
    return lambda: draw(0, players)(np.arange(players + 1.0))


def _costs(players: int, actions: int, effects: dict[tuple[int, int], Array]) -> Array:
    """Return player 0's costs, where ``effects[x, y][k]`` is what k players at y cost one at x."""
    effect = np.zeros((actions, actions, players + 1))
    for pair, values in effects.items():
        effect[pair] = values
    choices = all_choices(players, actions)
    own = choices[0]
    costs = effect[:, :, 0].sum(axis=1)[own]
    # The players at a place each carry an equal part of its rise above the empty place's effect.
    for place in choices:
        count = crowd(choices, place)
        costs += (effect[own, place, count] - effect[own, place, 0]) / count
    return costs
