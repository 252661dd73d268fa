"""Rounds the best commitment to few digits, so that what is printed is what was proven."""

from dataclasses import replace

import numpy as np

from blackbox.judge import Judge, Question
from games.form import Form, Reply
from games.model import Array
from oracles.cells import cell_of
from oracles.contract import Verdict
from oracles.kernels.simplex_lp import nearest
from oracles.polish import polish
from oracles.record import Record
from oracles.tolerances import AGREEMENT, ROUNDING, TIE

DIGITS = (6, 9, 12)


def tidy(record: Record, question: Question) -> None:
    """Take the shortest rounding that costs next to nothing, with its value proven anew."""
    assert record.best is not None
    commitment, verdict = record.best
    roundings = [_rounded(commitment, digits) for digits in DIGITS]
    if question.pessimistic:
        spare = record.value + record.tolerance - record.bound if record.settled else 1.0
        loss = min(spare, record.tolerance / 10, AGREEMENT)
    else:
        loss = 10 * TIE
        roundings += _just_inside(record.form, commitment, verdict.reply)
    judge = Judge(record.form, replace(question, deadline=question.deadline.share(0.4)))
    for rounded in roundings:
        found: Verdict | None = None
        if np.array_equal(rounded, commitment):
            return
        if not question.pessimistic:
            found = _exact_equilibrium(record.form, rounded, verdict.reply, question.pure_followers)
        elif verdict.closed and not judge.question.deadline.passed():
            found = judge.ask(rounded)
        if found is not None and found.low >= verdict.low - loss:
            record.best = (rounded, found)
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
