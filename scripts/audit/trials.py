"""The calls that each section puts to lfen on a game, and their outcomes."""

import itertools
import time
from dataclasses import dataclass, field
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

import lfen
from scripts.audit.claims import Question, false_claims
from scripts.audit.families import FAMILIES, make
from scripts.audit.witnesses import near_tie
from scripts.audit.written import PENALTIES, Written

MODES = ("pessimistic", "optimistic")
PLAYS = ("mixed", "pure")
GAP = 1e-3


class Key(NamedTuple):
    """The arguments of ``make`` that reproduce a game."""

    family: str
    seed: int
    penalty: str = "none"
    sizes: str = "any"


@dataclass
class Outcome:
    """One call and the judge's findings. ``group`` is its row in the table of counts."""

    key: Key
    group: str
    call: str
    false: list[str] = field(default_factory=list)
    crash: str | None = None
    left_open: str | None = None
    judged_exactly: bool = False
    lfen_seconds: float = 0.0
    judge_seconds: float = 0.0

    def lines(self) -> list[str]:
        """Return a line for whatever went wrong, with what reproduces it."""
        findings = {"FALSE": "; ".join(self.false), "CRASH": self.crash, "OPEN": self.left_open}
        where = f"--show {' '.join(map(str, self.key))} | {self.call}"
        return [f"{kind} {where} | {text}" for kind, text in findings.items() if text]


def family_of(seed: int) -> str:
    """Return the family whose turn it is."""
    return list(FAMILIES)[seed % len(FAMILIES)]


def warm_up() -> None:
    """Load the kernels and the solvers, which would otherwise use up the first call's time."""
    lfen.solve(lfen.generate("polymatrix", actions=3), n_jobs=1)
    lfen.solve(lfen.generate("normal_form", players=4, actions=2), n_jobs=1)


def trial(key: Key, group: str, game: Written, **keywords: Any) -> Outcome:
    """Call ``lfen.solve``, or with a ``strategy`` ``lfen.evaluate``, and judge the result."""
    question = Question(
        pessimistic=keywords["mode"] == "pessimistic",
        pure_leader=keywords.get("leader_plays") == "pure",
        pure_followers=keywords.get("followers_play") == "pure",
        gap=keywords.setdefault("gap", GAP),
        strategy=keywords.get("strategy"),
    )
    if question.strategy:
        keywords["strategy"] = [Fraction(str(share)) for share in question.strategy]
    else:
        keywords["n_jobs"] = 1
    name = "evaluate" if question.strategy else "solve"
    arguments = ", ".join(f"{word}={value!r}" for word, value in keywords.items())
    outcome = Outcome(key, group, f"lfen.{name}(game, {arguments})")
    started = time.perf_counter()
    try:
        result = getattr(lfen, name)(game.for_lfen(), **keywords)
    except Exception as error:
        outcome.crash = " ".join(f"{type(error).__name__}: {error}".split())
        return outcome
    answered = time.perf_counter()
    outcome.false, outcome.judged_exactly = false_claims(game, question, result)
    outcome.lfen_seconds = answered - started
    outcome.judge_seconds = time.perf_counter() - answered
    if result.status not in ("optimal", "infeasible"):
        outcome.left_open = f"{result.status}, value {result.value}, bound {result.upper_bound}"
    return outcome


def truth(family: str, seed: int, seconds: float, all_cases: bool = False) -> list[Outcome]:
    """Solve a game in both modes, and evaluate it on and beside a tie. Half have a penalty."""
    rng = Random(f"truth {family} {seed}")
    key = Key(family, seed, rng.choice(PENALTIES) if rng.random() < 0.5 else "none")
    game = make(*key)
    cases = list(itertools.product(PLAYS, PLAYS))
    outcomes = []
    for mode in MODES:
        for leader, followers in cases if all_cases else rng.choices(cases, (5, 2, 2, 1)):
            searches = ["blackbox"] * 2 + ["rbfopt"] if leader == "mixed" else []
            outcomes.append(
                trial(
                    key,
                    f"{mode}, {leader} leader, {followers} followers",
                    game,
                    mode=mode,
                    method=rng.choice(["auto", "exact"] * 9 + searches),
                    leader_plays=leader,
                    followers_play=followers,
                    oracle=_oracle(rng, followers),
                    gap=rng.choice((GAP, 1e-6)),
                    time_limit=seconds,
                )
            )
    for group, point in zip(("on a tie", "beside a tie"), near_tie(game, rng), strict=True):
        followers = rng.choices(PLAYS, (4, 1))[0]
        outcomes.append(
            trial(
                key,
                f"evaluate {group}",
                game,
                strategy=point,
                mode=rng.choice(MODES),
                followers_play=followers,
                oracle=_oracle(rng, followers),
                time_limit=seconds,
            )
        )
    return outcomes


def penalties(family: str, seed: int, seconds: float) -> list[Outcome]:
    """Solve a game in both modes, without a penalty and with one."""
    penalty = Random(f"penalties {family} {seed}").choice(PENALTIES)
    keys = {"without": Key(family, seed), "with": Key(family, seed, penalty)}
    return [
        trial(key, f"{mode}, {word}", make(*key), mode=mode, method="exact", time_limit=seconds)
        for mode in MODES
        for word, key in keys.items()
    ]


def tiny(family: str, seed: int, seconds: float) -> list[Outcome]:
    """Prove the pessimistic supremum of a 2 × 2 × 2 game, which the judge knows exactly."""
    return _proof(Key(family, seed, sizes="tiny"), seconds)


def written(family: str, seed: int, seconds: float) -> list[Outcome]:
    """Prove the pessimistic supremum with two or three followers and 2 or 3 actions."""
    return _proof(Key(family, seed, sizes="small"), seconds)


def _proof(key: Key, seconds: float) -> list[Outcome]:
    game = make(*key)
    group = f"{len(game.shape) - 1} followers, {'polymatrix' if game.polymatrix else 'normal form'}"
    return [trial(key, group, game, mode="pessimistic", method="exact", time_limit=seconds)]


def _oracle(rng: Random, followers: str) -> str:
    return rng.choices(("auto", "mip", "spatial" if followers == "mixed" else "auto"), (8, 1, 1))[0]
