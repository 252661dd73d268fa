"""Commitments that can refute a bound: a grid, the vertices of the ties, and points beside them."""

import itertools
from random import Random

from gmpy2 import mpq

from scripts.audit.regions import Vector, conditions, corners, cut
from scripts.audit.written import Written

# More of either finds more false bounds, and slows the judge in proportion.
GRID_STEPS = {1: 1, 2: 12, 3: 5}
MOST_VERTICES = 12
BESIDE = mpq(1, 10**14)


def tie_vertices(game: Written, rng: Random) -> list[Vector]:
    """Return vertices of the arrangement of the planes where a follower's pure replies tie.

    Where there are more than ``MOST_VERTICES``, they are a sample.
    """
    simplex = corners(game.shape[0])
    rows = list(dict.fromkeys(row for own in conditions(game).values() for row in own))
    rows = rng.sample(rows, len(rows))
    crossing = [row for row in rows if min(row) < 0 < max(row)][: 2 * MOST_VERTICES]
    ties = [cut(simplex, row)[0] for row in crossing]
    points = [point for tie in ties for point in tie]
    for n, tie in enumerate(ties):
        points += [cut(tie, row)[0][0] for row in crossing[:n] if len(cut(tie, row)) == 3]
    points += [p for p in simplex if any(row[p.index(1)] == 0 for row in rows)]
    points = list(dict.fromkeys(points))
    return rng.sample(points, min(len(points), MOST_VERTICES))


def moved(point: Vector, target: Vector, share: mpq) -> Vector:
    """Return the point that lies a share of the way to a target."""
    return tuple(p + share * (t - p) for p, t in zip(point, target, strict=True))


def witnesses(game: Written, rng: Random) -> list[Vector]:
    """Return the commitments to hold against an upper bound."""
    actions = game.shape[0]
    steps = GRID_STEPS[actions]
    counts = itertools.product(range(steps + 1), repeat=actions)
    grid = [tuple(mpq(n, steps) for n in own) for own in counts if sum(own) == steps]
    vertices = tie_vertices(game, rng)
    beside = [moved(point, corner, BESIDE) for point in vertices for corner in corners(actions)]
    return list(dict.fromkeys([*vertices, *beside, *grid]))


def near_tie(game: Written, rng: Random) -> tuple[Vector, Vector]:
    """Return a commitment on a tie, if there is one, and another 1e-12 to 1e-5 from it."""
    pure = corners(game.shape[0])
    point = rng.choice(tie_vertices(game, rng) or pure)
    target = rng.choice([corner for corner in pure if corner != point] or pure)
    return point, moved(point, target, mpq(1, 10 ** rng.randint(5, 12)))
