"""What happens to the best commitment after a method ends: second opinions."""

import math
import time
from dataclasses import dataclass, replace

from lfen.core.deadline import Deadline
from lfen.core.incumbent import Incumbent
from lfen.core.tolerances import AGREEMENT
from lfen.core.verdict import Verdict
from lfen.games.errors import SolverError
from lfen.games.form import Form
from lfen.games.model import Array
from lfen.oracles.cached import CachedOracle, Query
from lfen.oracles.contract import Oracle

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


def complete(incumbent: Incumbent, query: Query, findings: Findings) -> None:
    """Close an optimistic interval and find the other mode's value, if that is quick."""
    assert incumbent.best is not None
    commitment, verdict = incumbent.best
    brief = max(1.0, (time.time() - incumbent.started) / 20)
    if not (query.pessimistic or verdict.closed):
        high = min(verdict.high, max(incumbent.bound, verdict.low))
        if high > verdict.low + AGREEMENT / 10:
            found = _ask(incumbent.form, query, commitment, query.deadline.within(brief))
            verdict = found if found.low > verdict.low else verdict
            high = max(min(high, found.high), verdict.low)
        incumbent.best = (commitment, replace(verdict, high=high))
    turned = replace(query, pessimistic=not query.pessimistic)
    findings.opposite = _ask(
        incumbent.form, turned, commitment, query.deadline.share(0.5).within(brief)
    )


def confirm(incumbent: Incumbent, query: Query, second: Oracle, findings: Findings) -> None:
    """Ask a second oracle about the commitment. If they disagree, keep the lower guarantee."""
    assert incumbent.best is not None
    commitment, first = incumbent.best
    deadline = query.deadline.within(max(CHECK_SECONDS, time.time() - incumbent.started))
    findings.confirmation = "unfinished"
    try:
        other = _ask(incumbent.form, replace(query, oracle=second), commitment, deadline)
    except SolverError as error:
        incumbent.note(f"The check by {second.name} failed: {error}")
        return
    if max(first.low, other.low) > min(first.high, other.high) + AGREEMENT:
        findings.confirmation = "disagreed"
        unscaled = incumbent.form.unscaled
        told = [
            f"{name} gives [{unscaled(v.low):.9g}, {unscaled(v.high):.9g}]"
            for name, v in ((query.oracle.name, first), (second.name, other))
        ]
        incumbent.note(f"The oracles DISAGREE: {' and '.join(told)}. The lower value is reported.")
        incumbent.best = (commitment, min(first, other, key=lambda verdict: verdict.low))
    elif other.closed:
        findings.confirmation = "confirmed"
        if not first.closed:
            incumbent.best = (commitment, other)


def _ask(form: Form, query: Query, commitment: Array, deadline: Deadline) -> Verdict:
    return CachedOracle(form, replace(query, deadline=deadline)).ask(commitment)
