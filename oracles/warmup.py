"""Has Numba compile or load every kernel before a run's clock and its workers depend on them."""

from functools import cache

import numpy as np

from lfen.core.correlated.relaxation import root_bound
from lfen.core.deadline import Deadline
from lfen.core.simplex_lp import maximise
from lfen.core.verdict import NO_CUTOFF
from lfen.games.form import Form
from lfen.games.model import NormalFormGame
from lfen.oracles.enumeration import EnumerationOracle
from lfen.oracles.kernels.lemke_howson import bad_reply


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
