"""Games in which a graph over the players says whose actions matter to whom."""

import numpy as np

from lfen.games.generators.arguments import action_counts, seeded, table_shape
from lfen.games.generators.graphs import NEIGHBOURS, REWIRING, draw_graph
from lfen.games.generators.scaling import normalised, normalised_matrices
from lfen.games.leader import Leader
from lfen.games.model import NormalFormGame, PolymatrixGame, default_actions
from lfen.games.sizes import MOST_PLAYERS, check_matrices, check_size


def polymatrix(
    *,
    players: int = 3,
    actions: int | list[int] = 5,
    graph: str = "complete",
    edges: int | None = None,
    neighbours: int = NEIGHBOURS,
    rewiring: float = REWIRING,
    seed: int = 0,
    leader: Leader = None,
) -> PolymatrixGame:
    """A uniform two-player game on each edge of a graph (GAMUT's PolymatrixGame)."""
    shape = action_counts(players, actions)
    rng = seeded(seed)
    links = draw_graph(graph, players, edges, neighbours, rewiring, rng, MOST_PLAYERS)
    check_matrices(2 * len(links), "the game")
    pairs = [pair for i, j in links for pair in ((i, j), (j, i))]
    check_size(sum(shape[i] * shape[j] for i, j in pairs), "the game")
    matrices = {(i, j): rng.uniform(-1, 1, (shape[i], shape[j])) for i, j in pairs}
    return PolymatrixGame(
        normalised_matrices(matrices),
        leader,
        actions=default_actions(shape),
        title=f"Polymatrix game on a {graph.replace('_', '-')} graph",
    )


def random_graphical(
    *,
    players: int = 3,
    actions: int | list[int] = 5,
    graph: str = "random",
    edges: int | None = None,
    neighbours: int = NEIGHBOURS,
    rewiring: float = REWIRING,
    seed: int = 0,
    leader: Leader = None,
) -> NormalFormGame:
    """Uniform payoffs that depend on neighbours only (GAMUT's RandomGraphicalGame)."""
    shape = table_shape(players, actions)
    rng = seeded(seed)
    links = draw_graph(graph, players, edges, neighbours, rewiring, rng)
    payoffs = np.empty((players, *shape))
    for player in range(players):
        seen = {player}.union(*(link for link in links if player in link))
        payoffs[player] = rng.random([size if p in seen else 1 for p, size in enumerate(shape)])
    return NormalFormGame(normalised(payoffs), leader, title="Random graphical game")
