"""Which claims of a result are false."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from random import Random

from gmpy2 import mpq

import lfen
from scripts.audit.judge import Extremes, Interval, Subgame
from scripts.audit.regions import Vector, corners, pure_optimum
from scripts.audit.supremum import supremum
from scripts.audit.witnesses import witnesses
from scripts.audit.written import Written

# A claim may overstate by this share of its size, or of 1 if that is more.
ROUNDING = mpq(1, 10**9)
# A value may understate by this much, and a gap of this size counts as closed.
SLACK = mpq(1, 10**5)


@dataclass(frozen=True)
class Question:
    """What lfen was asked. A ``strategy`` makes it an evaluation."""

    pessimistic: bool
    pure_leader: bool = False
    pure_followers: bool = False
    gap: float = 1e-3
    strategy: Vector | None = None


def commitment_of(result: lfen.Result) -> Vector | None:
    """Return the commitment: its fractions, or else the decimals that its floats print as."""
    if fractions := getattr(result, "leader_fractions", None):
        return tuple(mpq(Fraction(text)) for text in fractions)
    if result.leader_strategy is None:
        return None
    shares = [mpq(Fraction(repr(float(share)))) for share in result.leader_strategy]
    return tuple(share / sum(shares) for share in shares)


def false_claims(game: Written, question: Question, result: lfen.Result) -> tuple[list[str], bool]:
    """Return the false claims, and whether the commitment's value could be had exactly."""
    false = list(_false_status(question, result))
    commitment = question.strategy or commitment_of(result)
    truth = None
    if commitment is not None:
        if min(commitment) < 0 or sum(commitment) != 1:
            return [*false, f"the commitment {_text(commitment)} is no distribution"], True
        if question.pure_leader and max(commitment) != 1:
            false.append(f"the commitment {_text(commitment)} is not pure")
        truth = Subgame(game, commitment).extremes(question.pure_followers)
    if result.value is not None:
        where = f" at {_text(commitment)}" if commitment else ""
        false += [claim + where for claim in _false_values(question, result, truth)]
    earned = truth.of(question.pessimistic) if truth else None
    false += _false_bound(game, question, result, earned)
    return false, earned is None or earned.high - earned.low <= ROUNDING


def _rounding(claim: float) -> mpq:
    return ROUNDING * max(1, abs(mpq(claim)))


def _text(commitment: Vector) -> str:
    return f"({', '.join(map(str, commitment))})"


def _false_status(question: Question, result: lfen.Result) -> Iterator[str]:
    value, bound = result.value, result.upper_bound
    if result.status == "optimal" and (
        value is None
        or bound is None
        or mpq(bound) - mpq(value) > max(question.gap * abs(value), SLACK) + _rounding(value)
    ):
        yield f"optimal with value {value} and bound {bound}"
    if result.status == "infeasible" and not question.pure_followers:
        yield "infeasible with mixed followers"


def _false_values(question: Question, result: lfen.Result, truth: Extremes | None) -> Iterator[str]:
    if truth is None:
        yield f"value {result.value} without an equilibrium"
        return
    exact = question.pessimistic and not result.guarantee_only
    for name, claim, (low, high), two_sided in (
        ("value", result.value, truth.of(question.pessimistic), exact),
        ("worst_case", result.worst_case, truth.worst, True),
        ("best_case", result.best_case, truth.best, True),
    ):
        if claim is None:
            continue
        if mpq(claim) > high + _rounding(claim):
            yield f"{name} {claim} is above the true {float(high)}"
        elif two_sided and mpq(claim) < low - max(SLACK, _rounding(claim)):
            yield f"{name} {claim} is below the true {float(low)}"


def _false_bound(
    game: Written, question: Question, result: lfen.Result, earned: Interval | None
) -> Iterator[str]:
    if result.status == "infeasible":
        claim, level = "infeasible", game.payoffs[0].min() - 1
    elif result.upper_bound is not None and abs(result.upper_bound) < float("inf"):
        claim = f"upper_bound {result.upper_bound}"
        level = mpq(result.upper_bound) + _rounding(result.upper_bound)
    else:
        return
    if earned and earned.low > level:
        yield f"{claim}, but the commitment itself earns {float(earned.low)}"
    elif question.strategy is None and (reason := _refutation(game, question, level)):
        yield f"{claim}, but {reason}"


def _refutation(game: Written, question: Question, level: mpq) -> str | None:
    """Return why the leader can earn more than a level, if the judge can show it."""
    pessimistic = question.pessimistic
    only_pure = question.pure_followers or len(game.shape) == 2
    if not question.pure_leader:
        reached = None
        if only_pure or not pessimistic:
            reached = pure_optimum(game, pessimistic)
        elif game.shape == (2, 2, 2):
            reached = supremum(game)
        if reached is not None and reached > level:
            return f"the supremum is at least {float(reached)}"
        if only_pure or (pessimistic and reached is not None):
            return None
    for point in corners(game.shape[0]) if question.pure_leader else witnesses(game, Random(0)):
        subgame = Subgame(game, point)
        if only_pure or subgame.earns_more(level, pessimistic):
            truth = subgame.extremes(only_pure)
            if truth and (low := truth.of(pessimistic).low) > level:
                return f"{_text(point)} earns {float(low)}"
    return None
