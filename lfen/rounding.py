"""Rounds the best commitment to few digits, so that what is printed is what was proven."""

from dataclasses import replace

import numpy as np

from lfen.core.cells import cell_of
from lfen.core.incumbent import Incumbent
from lfen.core.polish import polish
from lfen.core.simplex_lp import nearest
from lfen.core.tolerances import AGREEMENT, ROUNDING, TIE
from lfen.core.verdict import Verdict
from lfen.games.form import Form, Reply
from lfen.games.model import Array
from lfen.oracles.cached import CachedOracle, Query

DIGITS = (6, 9, 12)


def tidy(incumbent: Incumbent, query: Query) -> None:
    """Take the shortest rounding that costs next to nothing, with its value proven anew."""
    assert incumbent.best is not None
    commitment, verdict = incumbent.best
    roundings = [_rounded(commitment, digits) for digits in DIGITS]
    if query.pessimistic:
        spare = (
            incumbent.value + incumbent.tolerance - incumbent.bound if incumbent.settled else 1.0
        )
        loss = min(spare, incumbent.tolerance / 10, AGREEMENT)
    else:
        loss = 10 * TIE
        roundings += _just_inside(incumbent.form, commitment, verdict.reply)
    oracle = CachedOracle(incumbent.form, replace(query, deadline=query.deadline.share(0.4)))
    for rounded in roundings:
        found: Verdict | None = None
        if np.array_equal(rounded, commitment):
            return
        if not query.pessimistic:
            found = _exact_equilibrium(incumbent.form, rounded, verdict.reply, query.pure_followers)
        elif verdict.closed and not oracle.query.deadline.passed():
            found = oracle.ask(rounded)
        if found is not None and found.low >= verdict.low - loss:
            incumbent.best = (rounded, found)
            return


def _just_inside(form: Form, commitment: Array, reply: Reply | None) -> list[Array]:
    """An optimistic commitment rests on ties. Where it can, break them the leader's way."""
    inside = reply and nearest(commitment, cell_of(form, commitment, reply).rows - TIE / 10)
    return [_rounded(inside, DIGITS[-1])] if isinstance(inside, np.ndarray) else []


def _exact_equilibrium(
    form: Form, commitment: Array, reply: Reply | None, pure_followers: bool
) -> Verdict | None:
    if reply and not pure_followers:
        polished = polish(form, commitment, reply, False)
        reply = polished[1] if polished else None
    if not reply:
        return None
    value, regrets = form.value_and_regrets((commitment, *reply))
    return Verdict(value, 1.0, reply) if regrets.max() <= ROUNDING else None


def _rounded(strategy: Array, digits: int) -> Array:
    """Round to decimals that sum to exactly 1, by largest remainders."""
    scaled = strategy * 10**digits
    units = np.floor(scaled)
    units[np.argsort(units - scaled, kind="stable")[: 10**digits - int(units.sum())]] += 1
    return units / 10**digits
