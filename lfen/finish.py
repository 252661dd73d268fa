"""What happens to the best commitment after a method ends: second opinions."""

import math
import time
from dataclasses import dataclass, replace

from blackbox.judge import Judge, Question
from games.errors import SolverError
from games.form import Form
from games.model import Array
from oracles.contract import Oracle, Verdict
from oracles.deadline import Deadline
from oracles.record import Record
from oracles.tolerances import AGREEMENT

# Checks take at most this long, or as long as the method did.
CHECK_SECONDS = 20.0


@dataclass
class Findings:
    """What the last steps learnt about the commitment. Utilities are scaled."""

    opposite: Verdict | None = None
    confirmation: str = "not_run"


def can_confirm_soon(form: Form) -> bool:
    """Return whether the Pyomo oracle is likely to finish in seconds, and so worth waiting for."""
    return sum(form.sizes[1:]) <= 60 if form.pairwise else math.prod(form.sizes[1:]) <= 150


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
