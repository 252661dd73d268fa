"""Commitments that are worth trying before any search."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from lfen.core.deadline import Deadline
from lfen.core.profiles import MOST_PROFILES, best_commitment, by_promise, can_list, payoff_table
from lfen.core.simplex_lp import maximise
from lfen.games.form import Form, Reply, distribution
from lfen.games.model import Array

# LPs to solve, and how many of their answers to keep.
PROFILES, KEPT = 1000, 100


def safest(form: Form) -> Array:
    """Return the maximin commitment, which has a fair guarantee whatever the followers do.

    Where the outcomes are too many to list, return the uniform one.
    """
    size = form.sizes[0]
    if math.prod(form.sizes) > MOST_PROFILES:
        return np.full(size, 1 / size)
    return distribution(maximise(payoff_table(form, 0).reshape(size, -1).T, np.zeros((0, size)))[1])


class Anchor(NamedTuple):
    """A pure profile, the most that it pays as an equilibrium, and the commitment for that."""

    value: float
    commitment: Array
    reply: Reply


def best_anchors(form: Form, margin: float, deadline: Deadline) -> list[Anchor]:
    """Return the pure profiles that pay most as equilibria, best first."""
    found = []
    for _, reply in itertools.islice(by_promise(form), PROFILES) if can_list(form) else ():
        value, point = best_commitment(form, reply, margin)
        if value > -math.inf:
            found.append(Anchor(value, distribution(point), reply))
        if deadline.passed():
            break
    return sorted(found, key=lambda anchor: -anchor.value)[:KEPT]


def seed_points(form: Form, anchors: list[Anchor]) -> Array:
    """Return the anchors' commitments and the pure ones, each once."""
    points = np.vstack([*(anchor.commitment for anchor in anchors), np.eye(form.sizes[0])])
    return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]
