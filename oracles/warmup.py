"""Has Numba compile or load the kernels before a run's clock and its workers depend on them."""

from functools import cache

import numpy as np

from lfen.core.correlated.branching import split
from lfen.core.correlated.relaxation import Relaxation
from lfen.core.deadline import Deadline
from lfen.core.lp import maximise
from lfen.core.verdict import NO_CUTOFF
from lfen.games.form import Form
from lfen.games.model import NormalFormGame, PolymatrixGame
from lfen.games.scaling import scaled_form
from lfen.oracles import sparse, subdivision
from lfen.oracles.enumeration import EnumerationOracle
from lfen.oracles.screen import bad_reply


@cache
def warm_up() -> None:
    """Put tiny games through the kernels. The first time on a machine, this takes seconds."""
    rng, later = np.random.default_rng(0), Deadline.after(3600)
    two, three = (
        scaled_form(NormalFormGame(rng.random((n, 1, *[2] * (n - 1))), leader=0)) for n in (3, 4)
    )
    chain = {(0, 1): np.eye(1, 2), (1, 2): np.eye(2), (2, 3): np.eye(2)}
    EnumerationOracle()(two, True, later)
    relaxation = Relaxation(two)
    split(relaxation, relaxation.whole, relaxation.solve(relaxation.whole, later))
    maximise(np.eye(2), np.eye(2))
    for induced in (two, three, scaled_form(PolymatrixGame(chain, leader=0))):
        bad_reply(induced, NO_CUTOFF, later)


def warm_up_for(form: Form, pure_followers: bool) -> None:
    """Do the same for the kernels that this game needs besides."""
    warm_up()
    if subdivision.may_subdivide(form) and not pure_followers:
        subdivision.warm_up_kernel()
    if sparse.suits(form) and not form.independent:
        sparse.warm_up_kernels()
