"""The stages of the search. Each is a task that looks at commitments until its probe is spent."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from blackbox.judge import Judge, Spent
from blackbox.probe import Probe
from blackbox.rbf import RbfRun
from blackbox.refinement import climb
from games.form import Reply
from games.model import Array
from oracles.cells import pure_cell
from oracles.kernels.simplex_lp import maximise
from oracles.tolerances import TIE

Rng = np.random.Generator

# A batch's bar lies between the probe's and this aim.
AIM = 0.75
LOOKS = (2, 10, 20)
GENERATIONS, PARENTS = 6, 20
# The share of the batches that mix corners of a pure profile's region, how many corners, and how
# far below the best value that region reaches.
ANCHORED, CORNERS, LEEWAY = 0.55, 20, 0.04
LARGEST_FACE = 6
# RBFOpt's default global step takes a hundred times as long as a look at a small game.
FACE_SETTINGS = {
    "max_evaluations": 40,
    "rbf": "linear",
    "global_search_method": "sampling",
    "num_samples_aux_problems": 50,
}


def run_stage(
    stage: Callable[[Probe, Rng], None], margin: float, seed: list[int], judge: Judge
) -> None:
    """Run a stage as a job, and prove the best that it saw."""
    probe = Probe(judge, margin)
    with contextlib.suppress(Spent):
        stage(probe, np.random.default_rng(seed))
    probe.prove()


def try_points(points: Array, probe: Probe, rng: Rng) -> None:
    """Look at given commitments, in the order that the sieve rates them."""
    hopes = np.full(len(points), math.inf)
    if probe.can_sift and len(points):
        batches = np.array_split(points, 1 + len(points) // probe.batch)
        hopes = np.concatenate([probe.sift(batch, probe.floor) for batch in batches])
    for k in np.argsort(-np.where(hopes < math.inf, hopes, -1.0), kind="stable"):
        if hopes[k] > probe.floor:
            probe.look(points[k], probe.floor)


def sample(anchors: Sequence[Reply], refine: bool, probe: Probe, rng: Rng) -> None:
    """Draw batches of commitments, and refine the best of each.

    A batch comes from random faces of the simplex, or from where one pure profile is a good
    equilibrium. A low bar finds starts for refinement. A high bar makes the sieve fast, and finds
    the rare commitments that leave no bad equilibrium at all.
    """
    while True:
        level, points = -math.inf, None
        if probe.can_sift:
            low = max(0.0, probe.bar)
            level = low + (max(probe.floor, AIM) - low) * rng.random() ** 2
            if anchors and rng.random() < ANCHORED:
                level = max(level, probe.floor - LEEWAY * rng.random())
                points = _anchored_points(
                    probe, anchors[int(rng.integers(len(anchors)))], level, rng
                )
        if points is None:
            points = _sparse_points(probe.form.sizes[0], probe.batch, rng)
        hopes = np.full(len(points), math.inf)
        if probe.can_sift:
            points, hopes = _breed(probe, points, level, rng)
        best = None
        for point, hope in zip(points[: rng.choice(LOOKS)], hopes, strict=False):
            if hope > level and (seen := probe.look(point, level)).value > level:
                best, level = (point, seen), seen.value
        if refine and best:
            climb(probe, *best, rng)


def _breed(probe: Probe, points: Array, level: float, rng: Rng) -> tuple[Array, Array]:
    """Evolve a batch under the sieve. Return it, best first, with the most that each can earn."""
    generations, reach = rng.integers(GENERATIONS), rng.uniform(0.2, 0.8)
    while True:
        hopes = probe.sift(points, level)
        order = np.argsort(-np.where(hopes < math.inf, hopes, max(level, 0.0) + TIE), kind="stable")
        if generations == 0:
            return points[order], hopes[order]
        generations -= 1
        parents = points[order[:PARENTS]]
        level = max(level, min(hopes[order[:PARENTS]].min(), probe.floor) - TIE)
        points = parents[rng.integers(PARENTS, size=len(points))]
        moving = (points > 0) | (rng.random(points.shape) < 0.2)
        steps = reach * rng.random((len(points), 1)) ** 2 * rng.normal(size=points.shape)
        points = np.maximum(points + moving * steps, 0.0)
        points[~points.any(axis=1)] = parents[0]
        points /= points.sum(axis=1, keepdims=True)
        points[:PARENTS] = parents


def refine_near(incumbent: Array, probe: Probe, rng: Rng) -> None:
    """Refine the best commitment, and then commitments a little way off it."""
    points = incumbent[None]
    while True:
        _refine_best(probe, points, rng)
        steps = 0.5 * rng.random((probe.batch if rng.random() < 0.5 else 1, 1)) ** 2
        away = rng.dirichlet(np.full(len(incumbent), 0.3), len(steps))
        points = incumbent + steps * (away - incumbent)


def _refine_best(probe: Probe, points: Array, rng: Rng) -> None:
    if probe.can_sift and len(points) > 1:
        points = _breed(probe, points, max(0.0, probe.bar), rng)[0]
    bar = probe.bar
    if (seen := probe.glance(points[0], bar)).value > bar:
        climb(probe, points[0], seen, rng)


def model_face(
    incumbent: Array, settings: Mapping[str, Any], refine: bool, probe: Probe, rng: Rng
) -> None:
    """Run RBFOpt on a face of the simplex that favours the best commitment's actions."""
    size = len(incumbent)
    liking = rng.random(size) + rng.random() * (incumbent > 0)
    face = np.argsort(-liking)[: rng.integers(2, LARGEST_FACE + 1)]
    visited = []

    def objective(strategy: Array) -> float:
        point = np.zeros(size)
        point[face] = strategy
        visited.append((point, probe.glance(point, probe.bar)))
        return float(np.clip(visited[-1][1].value, 0.0, 1.0))

    RbfRun(len(face), int(rng.integers(2**31)), {**FACE_SETTINGS, **settings}).advance(objective)
    point, seen = max(visited, key=lambda pair: pair[1].value)
    if refine and seen.value > probe.bar:
        climb(probe, point, seen, rng)


def _anchored_points(probe: Probe, reply: Reply, level: float, rng: Rng) -> Array | None:
    """Mix corners of the region where a pure profile is an equilibrium worth ``level``."""
    size = probe.form.sizes[0]
    cell = pure_cell(probe.form, reply)
    rows = np.vstack([cell.rows, cell.slope - level])
    found = [maximise(rng.normal(size=(1, size)), rows) for _ in range(CORNERS)]
    corners = np.array([corner for value, corner in found if value > -math.inf])
    if len(corners) == 0:
        return None
    points = _sparse_points(len(corners), probe.batch, rng) @ corners
    return points / points.sum(axis=1, keepdims=True)


def _sparse_points(size: int, count: int, rng: Rng) -> Array:
    """Favour small faces, where good commitments mostly lie, but reach all."""
    weights = rng.exponential(size=(count, size))
    ranks = rng.random((count, size)).argsort(axis=1)
    weights[ranks >= (2 * size ** rng.random((count, 1))).astype(int)] = 0.0
    return weights / weights.sum(axis=1, keepdims=True)
