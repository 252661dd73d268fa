"""Has Numba compile or load every kernel before a run's clock and its workers depend on them."""

from functools import cache

import numpy as np

from games.form import Form
from games.model import NormalFormGame
from oracles.contract import NO_CUTOFF
from oracles.correlated.relaxation import root_bound
from oracles.deadline import Deadline
from oracles.enumeration import EnumerationOracle
from oracles.kernels.sieve import bad_reply
from oracles.kernels.simplex_lp import maximise


@cache
def warm_up() -> None:
    """Put two tiny games through the kernels. The first time on a machine, this takes seconds."""
    rng, later = np.random.default_rng(0), Deadline.after(3600)
    two, three = (
        Form.of(NormalFormGame(rng.random((n, 1, *[2] * (n - 1))), leader=0)) for n in (3, 4)
    )
    EnumerationOracle()(two, True, later)
    root_bound(two, later)
    maximise(np.eye(2), np.eye(2))
    for induced in (two, three):
        bad_reply(induced, NO_CUTOFF)
