"""What happens to the best commitment after a method ends: rounding and second opinions."""

import time
from dataclasses import dataclass, replace

import numpy as np

from blackbox.judge import Judge, Question
from games.errors import SolverError
from games.form import Form
from games.model import Array
from oracles.contract import Oracle, Verdict
from oracles.deadline import Deadline
from oracles.polish import polish
from oracles.record import Record
from oracles.tolerances import AGREEMENT, POLISHED

DIGITS = (6, 9, 12)
# Checks take at most this long, or as long as the method did.
CHECK_SECONDS = 20.0


@dataclass
class Findings:
    """What the last steps learnt about the commitment. Utilities are scaled."""

    opposite: Verdict | None = None
    confirmation: str = "not_run"


def can_confirm_soon(form: Form) -> bool:
    """Return whether the Pyomo oracle is likely to finish in seconds, and so worth waiting for."""
    return sum(form.sizes[1:]) <= 60 if form.pairwise else np.prod(form.sizes[1:]) <= 150


def tidy(record: Record, question: Question) -> None:
    """Round the commitment to as few digits as cost next to nothing, and prove its value anew."""
    assert record.best is not None
    commitment, verdict = record.best
    spare = record.value + record.tolerance - record.bound if record.settled else record.tolerance
    loss = min(spare, record.tolerance / 10, AGREEMENT) if question.pessimistic else POLISHED
    judge = Judge(record.form, replace(question, deadline=question.deadline.share(0.4)))
    for digits in DIGITS:
        rounded = _rounded(commitment, digits)
        if np.array_equal(rounded, commitment):
            return
        if question.pessimistic:
            if not verdict.closed or judge.question.deadline.passed():
                return
            found: Verdict | None = judge.ask(rounded)
        else:
            found = _nearby_equilibrium(record.form, rounded, verdict)
        if found is not None and found.low >= verdict.low - loss:
            record.best = (rounded, found)
            return


def complete(record: Record, question: Question, findings: Findings) -> None:
    """Close an optimistic interval and find the other mode's value, if that is quick."""
    assert record.best is not None
    commitment, verdict = record.best
    brief = max(1.0, (time.time() - record.started) / 20)
    if not (question.pessimistic or verdict.closed):
        high = min(verdict.high, max(record.bound, verdict.low))
        if high > verdict.low + AGREEMENT / 10:
            found = _ask(record.form, question, commitment, question.deadline.within(brief))
            verdict = found if found.low > verdict.low else verdict
            high = max(min(high, found.high), verdict.low)
        record.best = (commitment, replace(verdict, high=high))
    turned = replace(question, pessimistic=not question.pessimistic)
    findings.opposite = _ask(
        record.form, turned, commitment, question.deadline.share(0.5).within(brief)
    )


def confirm(record: Record, question: Question, second: Oracle, findings: Findings) -> None:
    """Ask a second oracle about the commitment. If they disagree, keep the lower guarantee."""
    assert record.best is not None
    commitment, first = record.best
    deadline = question.deadline.within(max(CHECK_SECONDS, time.time() - record.started))
    findings.confirmation = "unfinished"
    try:
        other = _ask(record.form, replace(question, oracle=second), commitment, deadline)
    except SolverError as error:
        record.note(f"The check by {second.name} failed: {error}")
        return
    if max(first.low, other.low) > min(first.high, other.high) + AGREEMENT:
        findings.confirmation = "disagreed"
        told = [
            f"{name} gives [{record.form.unscaled(v.low):.9g}, {record.form.unscaled(v.high):.9g}]"
            for name, v in ((question.oracle.name, first), (second.name, other))
        ]
        record.note(f"The oracles DISAGREE: {' and '.join(told)}. The lower value is reported.")
        record.best = (commitment, min(first, other, key=lambda verdict: verdict.low))
    elif other.closed:
        findings.confirmation = "confirmed"
        if not first.closed:
            record.best = (commitment, other)


def _ask(form: Form, question: Question, commitment: Array, deadline: Deadline) -> Verdict:
    return Judge(form, replace(question, deadline=deadline)).ask(commitment)


def _nearby_equilibrium(form: Form, commitment: Array, verdict: Verdict) -> Verdict | None:
    polished = verdict.reply and polish(form, commitment, verdict.reply, False)
    if not polished:
        return None
    return Verdict(form.value_and_regrets((commitment, *polished[1]))[0], 1.0, polished[1])


def _rounded(strategy: Array, digits: int) -> Array:
    """Round to decimals that sum to exactly 1, by largest remainders."""
    scaled = strategy * 10**digits
    units = np.floor(scaled)
    units[np.argsort(units - scaled, kind="stable")[: 10**digits - int(units.sum())]] += 1
    return units / 10**digits
