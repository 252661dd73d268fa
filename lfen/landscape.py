"""The leader's value over its whole simplex, for plots."""

import itertools
import time

import numpy as np

from lfen.core.deadline import Deadline
from lfen.games.model import Array, Game
from lfen.games.scaling import scaled_form
from lfen.oracles.choice import choose_oracle
from lfen.oracles.warmup import warm_up

# Steps along an edge of the simplex, by the leader's number of actions. Each grid holds the last.
GRIDS = {2: (10, 20, 40, 80, 160, 320, 640), 3: (4, 8, 16, 32, 64)}


def landscape(game: Game, followers_play: str, seconds: float) -> tuple[Array, Array, Array] | None:
    """Return a regular grid of commitments, with their worst and best values (NaN if none).

    The grid is the finest that fits in ``seconds``. Return None if none fits, or if the leader
    has other than two or three actions.
    """
    size = game.shape[game.leader]
    if size not in GRIDS or game.levers:
        return None
    warm_up()
    form, deadline = scaled_form(game), Deadline.after(seconds)
    oracle = choose_oracle(form, "auto", "auto", followers_play == "pure")
    known: dict[bytes, list[float]] = {}
    found = None
    for steps in GRIDS[size]:
        started = time.time()
        corners = itertools.product(range(steps + 1), repeat=size - 1)
        points = np.array([(*c, steps - sum(c)) for c in corners if sum(c) <= steps]) / steps
        for point in points:
            if point.tobytes() not in known:
                verdicts = [oracle(form.at(point), worst, deadline) for worst in (True, False)]
                known[point.tobytes()] = [
                    form.unscaled(v.low) if v.closed and v.reply else np.nan for v in verdicts
                ]
            if deadline.passed():
                return found
        values = np.array([known[point.tobytes()] for point in points])
        found = points, values[:, 0], values[:, 1]
        if deadline.left() < 2 ** (size - 1) * (time.time() - started):
            break
    return found
