"""The stages of the search. Each is a task that looks at commitments until its probe is spent."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from blackbox.judge import Judge, Spent
from blackbox.probe import Probe
from blackbox.rbf import RbfRun
from blackbox.refinement import DIVE_STEPS, climb, dive
from games.form import Reply, pure
from games.model import Array
from oracles.cells import cell_of
from oracles.screen import Sighting

Rng = np.random.Generator

SAMPLES = 40
FACE_EVALUATIONS = 40
# RBFOpt's default global step takes a hundred times as long as a look at a small game.
FACE_SETTINGS = {
    "max_evaluations": FACE_EVALUATIONS,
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
    probe.finish()


def try_points(points: Sequence[Array], probe: Probe, rng: Rng) -> None:
    """Look at given commitments."""
    for point in points:
        probe(point, probe.floor)


def dive_from(anchors: Sequence[Reply], probe: Probe, rng: Rng) -> None:
    """For each pure profile, look for a commitment that keeps it and removes all worse replies."""
    for reply in anchors:
        cell = cell_of(probe.form, pure(probe.form.sizes[0], 0), reply)
        dive(probe, cell.slope, cell.rows, probe.floor, DIVE_STEPS, rng)


def sample(refine: bool, probe: Probe, rng: Rng) -> None:
    """Draw commitments on random faces of the simplex, and refine the best of each batch."""
    size = probe.form.sizes[0]
    while True:
        best = (np.ones(size), Sighting(-math.inf, None, False))
        for _ in range(rng.choice([1, SAMPLES // 4, SAMPLES])):
            point = np.zeros(size)
            face = rng.permutation(size)[: _face_size(size, rng)]
            point[face] = rng.dirichlet(np.ones(len(face)))
            seen = probe(point, best[1].value)
            if seen.value > best[1].value:
                best = (point, seen)
        if refine:
            climb(probe, *best, rng)


def refine_near(incumbent: Array, probe: Probe, rng: Rng) -> None:
    """Refine the best commitment, and then commitments a little way off it."""
    point = incumbent
    while True:
        climb(probe, point, probe(point, -math.inf), rng)
        step = 0.5 * rng.random() ** 2
        point = (1 - step) * incumbent + step * rng.dirichlet(np.full(len(point), 0.3))


def model_face(
    incumbent: Array, settings: Mapping[str, Any], refine: bool, probe: Probe, rng: Rng
) -> None:
    """Run RBFOpt on a face of the simplex that favours the best commitment's actions."""
    size = len(incumbent)
    liking = rng.random(size) + rng.random() * (incumbent > 0)
    face = np.argsort(-liking)[: max(2, min(_face_size(size, rng), 8))]
    visited = []

    def objective(strategy: Array) -> float:
        point = np.zeros(size)
        point[face] = strategy
        visited.append((point, probe(point, -math.inf)))
        return float(np.clip(visited[-1][1].value, 0.0, 1.0))

    RbfRun(len(face), int(rng.integers(2**31)), {**FACE_SETTINGS, **settings}).advance(objective)
    if refine and visited:
        climb(probe, *max(visited, key=lambda pair: pair[1].value), rng)


def _face_size(size: int, rng: Rng) -> int:
    """Favour small faces, where good commitments of small games lie, but reach all."""
    return min(size, int(2 * size ** rng.random()))
