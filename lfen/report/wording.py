"""What is said about a result, the same on the terminal, on the page and in notebooks."""

from typing import NamedTuple

from lfen.answer import Answer

STATUSES = {
    "optimal": "optimal: the value meets the upper bound",
    "feasible": "feasible: the value is proven, and a better commitment may exist",
    "no_solution": "no_solution: nothing was verified in time",
    "infeasible": "infeasible: the followers have no pure equilibrium; try followers_play=mixed",
}
EVALUATED = {
    "optimal": "optimal: this is the exact value of the given commitment",
    "feasible": "feasible: the given commitment earns between the value and the upper bound",
}
CONFIRMATIONS = {
    "confirmed": "confirmed by a second oracle",
    "disagreed": "a second oracle DISAGREED; see the notes",
    "unfinished": "a second oracle did not finish in time",
}


class Play(NamedTuple):
    """One player's strategy: the actions that it plays, with their probabilities."""

    player: str
    leads: bool
    played: list[tuple[str, float]]
    actions: int

    @property
    def heading(self) -> str:
        """Whose strategy this is, and whether it leaves actions out."""
        count = len(self.played)
        part = f" ({count} of {self.actions} actions)" if count < self.actions else ""
        return f"{'Commitment' if self.leads else 'Reply'} of {self.player}{part}"


def plays(result: Answer) -> list[Play]:
    """Return the strategies that the result holds, the leader's first."""
    players = zip(
        (result.leader, *result.followers),
        (result.leader_actions, *result.follower_actions),
        (result.leader_strategy, *(result.follower_strategies or ())),
        strict=False,
    )
    return [
        Play(name, n == 0, [p for p in zip(actions, mix, strict=True) if p[1] > 0], len(actions))
        for n, (name, actions, mix) in enumerate(players)
        if mix is not None
    ]


def facts(result: Answer) -> list[tuple[str, str]]:
    """Return (label, sentence) for everything but the strategies."""
    statuses = STATUSES | EVALUATED if result.method == "evaluate" else STATUSES
    size = " x ".join(str(len(a)) for a in (result.leader_actions, *result.follower_actions))
    game = f"{result.game_class.replace('_', ' ')}, {size} actions"
    restrictions = [
        f"{key}=pure"
        for key in ("leader_plays", "followers_play")
        if result.settings.get(key) == "pure"
    ]
    lines = [
        ("Game", f"{headline(result)} ({game})" if result.title.strip() else game),
        ("Leader", f"{result.leader}, followed by {', '.join(result.followers)}"),
        ("Mode", ", ".join([result.mode, *restrictions])),
        ("Status", statuses.get(result.status, result.status)),
        ("Value", _value(result)),
        ("Upper bound", _bound(result)),
        ("Worst case", number(result.worst_case) if result.mode == "optimistic" else ""),
        ("Best case", number(result.best_case) if result.mode == "pessimistic" else ""),
        ("Check", _check(result)),
        ("Method", f"{result.method}, oracle {result.oracle}"),
        ("Work", work(result)),
        *(("Note", note) for note in result.notes),
    ]
    return [(name, text) for name, text in lines if text]


def headline(result: Answer) -> str:
    """Return the start of the game's title, which in GAMUT's files runs to many lines."""
    title = result.title.strip().partition("\n")[0].strip()
    return title if len(title) <= 80 else f"{title[:79]}…"


def work(result: Answer) -> str:
    """Return what the run cost."""
    return (
        f"{result.seconds:.1f} s, oracle calls: {result.evaluations:,}, "
        f"cache hits: {result.cache_hits:,}"
    )


def number(value: float | None) -> str:
    """Return a utility, with more digits than the proofs' tolerances resolve."""
    return "" if value is None else f"{value:.9g}"


def _value(result: Answer) -> str:
    if result.value is not None and result.guarantee_only:
        return f"at least {number(result.value)} (a proven guarantee, not the exact worst case)"
    return number(result.value)


def _bound(result: Answer) -> str:
    if result.additive_gap is None:
        return number(result.upper_bound)
    share = result.multiplicative_gap
    relative = "" if share is None else f", {100 * share:.3g}%"
    return f"{number(result.upper_bound)} (gap {result.additive_gap:.3g}{relative})"


def _check(result: Answer) -> str:
    regret = None if result.max_regret is None else f"followers' regret {result.max_regret:.2g}"
    return "; ".join(filter(None, [CONFIRMATIONS.get(result.confirmation), regret]))
