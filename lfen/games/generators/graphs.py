"""GAMUT's undirected graphs."""

from itertools import combinations

import numpy as np

from lfen.games.errors import InputError
from lfen.games.generators.arguments import check_range, choose

Edges = list[tuple[int, int]]

# GAMUT's defaults for the small-world graph.
NEIGHBOURS = 2
REWIRING = 0.5

MOST_NODES = 500


def draw_graph(
    graph: str,
    nodes: int,
    edges: int | None,
    neighbours: int,
    rewiring: float,
    rng: np.random.Generator,
    most_sparse_nodes: int = MOST_NODES,
) -> Edges:
    """Return the edges (i, j) of the named graph, in order and with i < j.

    A star and a road are built without a look at every pair, so they may have more nodes.
    """
    builders = {
        "complete": lambda: list(combinations(range(nodes), 2)),
        "star": lambda: [(0, node) for node in range(1, nodes)],
        "random": lambda: _random(nodes, edges, rng),
        "road": lambda: _road(nodes),
        "small_world": lambda: _small_world(nodes, neighbours, rewiring, rng),
    }
    build = choose("graph", graph, builders)
    most = most_sparse_nodes if graph in ("star", "road") else MOST_NODES
    if nodes > most:
        raise InputError(f"the game's graph would have {nodes} nodes; the limit is {most}")
    if edges is not None and graph != "random":
        raise InputError(f"edges applies to graph=random, not to graph={graph}")
    if (neighbours, rewiring) != (NEIGHBOURS, REWIRING) and graph != "small_world":
        raise InputError(f"neighbours and rewiring apply to graph=small_world, not graph={graph}")
    return sorted(build())


def _random(nodes: int, edges: int | None, rng: np.random.Generator) -> Edges:
    pairs = list(combinations(range(nodes), 2))
    if edges is None:
        edges = int(rng.integers(len(pairs))) + 1 if pairs else 0
    else:
        check_range("edges", edges, min(1, len(pairs)), len(pairs))
    return [pairs[k] for k in rng.permutation(len(pairs))[:edges]]


def _road(nodes: int) -> Edges:
    along = [(node, node + 2) for node in range(nodes - 2)]
    across = [(node, node + 1) for node in range(0, nodes - 1, 2)]
    return along + across


def _small_world(nodes: int, neighbours: int, rewiring: float, rng: np.random.Generator) -> Edges:
    check_range("neighbours", neighbours, 1, MOST_NODES)
    check_range("rewiring", rewiring, 0, 1)
    apart = np.abs(np.subtract.outer(np.arange(nodes), np.arange(nodes)))
    joined = np.minimum(apart, nodes - apart) <= neighbours  # The diagonal keeps loops out.
    for node, old in np.argwhere(np.triu(joined, 1)):
        free = np.flatnonzero(~joined[node])
        if free.size and rng.random() < rewiring:
            new = rng.choice(free)
            joined[node, old] = joined[old, node] = False
            joined[node, new] = joined[new, node] = True
    return [(int(i), int(j)) for i, j in np.argwhere(np.triu(joined, 1))]
