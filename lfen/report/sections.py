"""The tables under the decision, as text. The solver's details come last."""

from collections.abc import Sequence
from typing import NamedTuple

from lfen.answer import Answer, Plan
from lfen.report.numbers import LONGEST_FRACTION, amount, is_short, listing, number
from lfen.report.plays import Play, alike, leader_plays, replies
from lfen.report.wording import headline, plan_name

# A table shows this many rows at first.
MOST_ROWS = 10
STATUSES = {
    "optimal": "optimal: the value meets the upper bound",
    "feasible": "feasible: the value is proven, and a better commitment may exist",
    "no_solution": "no_solution: nothing was verified in time",
    "infeasible": "infeasible: the followers have no pure equilibrium",
}
EVALUATED = {
    "optimal": "evaluated: this is the given plan's exact value; no better plan was sought",
    "feasible": "evaluated: the given plan earns between the value and the upper bound",
}
CONFIRMATIONS = {
    "confirmed": "confirmed in rational arithmetic",
    "disagreed": "rational arithmetic overruled a solver",
    "unfinished": "the check in rational arithmetic did not finish in time",
}
SECOND_ORACLE = {
    "confirmed": "confirmed by a second oracle",
    "disagreed": "a second oracle disagreed",
    "unfinished": "a second oracle did not finish in time",
}

Rows = Sequence[Sequence[str]]


class Section(NamedTuple):
    """A table, and a remark under it. If ``rows`` is a digest, ``whole`` holds everything."""

    title: str
    rows: Rows
    remark: str = ""
    whole: Rows = ()


def sections(result: Answer) -> list[Section]:
    """Return the tables that bear on the decision."""
    own = leader_plays(result, result.leader_strategy)
    found = [_commitment(result, play, play is own[-1]) for play in own]
    found += [_deployments(result), _replies(result), _round_plans(result), _comparisons(result)]
    return [section for section in found if section.rows or section.remark]


def details(result: Answer) -> Section:
    """Return what the solver did, and what its claims rest on."""
    evaluated = result.method == "evaluate"
    restrictions = [
        f"{key}=pure"
        for key in ("leader_plays", "followers_play")
        if result.settings.get(key) == "pure"
    ]
    rests = [("value", result.value_rests_on), ("bound", result.bound_rests_on)]
    lines = [
        ("Game", _game(result)),
        ("Leader", f"{result.leader}, followed by {listing(result.followers, 6)}"),
        ("Mode", ", ".join([result.mode, *restrictions])),
        ("Status", (STATUSES | EVALUATED if evaluated else STATUSES).get(result.status, "")),
        ("Value", number(result.value, 9)),
        ("Upper bound", "" if evaluated and result.status == "optimal" else _bound(result)),
        ("Check", _check(result)),
        ("Rests on", "; ".join(f"{basis} for the {claim}" for claim, basis in rests if basis)),
        ("Method", f"{result.method}, oracle {result.oracle}"),
        ("Work", work(result)),
    ]
    return Section("Details", [line for line in lines if line[1]])


def work(result: Answer) -> str:
    """Return what the run cost."""
    return (
        f"{result.seconds:.1f} s, oracle calls: {result.evaluations:,}, "
        f"cache hits: {result.cache_hits:,}"
    )


def _cut(title: str, rows: Rows, remark: str = "") -> Section:
    if len(rows) <= MOST_ROWS:
        return Section(title, rows, remark)
    rest = [f"({len(rows) - MOST_ROWS + 1:,} more)", *[""] * (len(rows[0]) - 1)]
    return Section(title, [*rows[: MOST_ROWS - 1], rest], remark, rows)


def _commitment(result: Answer, play: Play, last: bool) -> Section:
    fractions = dict(zip(result.leader_actions, result.leader_fractions or (), strict=False))
    long = [fractions.get(name, "") for name, x in play.played if not is_short(x)]
    exactly = bool(long) and all(0 < len(text) <= LONGEST_FRACTION for text in long)
    rows = [
        (name, amount(x, play.percent), *[f"exactly {fractions.get(name)}"] * exactly)
        for name, x in play.largest_first
    ]
    remarks = ["These are rounded; result.json has them in full."] * (bool(long) and not exactly)
    if last and result.binding_limits:
        remarks.append(
            f"Limits that bind, with nothing to spare: {listing(result.binding_limits, 6)}."
        )
    return _cut(play.heading, rows, " ".join(remarks))


def _deployments(result: Answer) -> Section:
    title, mixes = "Deployments that give this coverage", result.deployments or ()
    chances = [amount(mix.probability, True, 6) for mix in mixes]
    whole = [(p, ", ".join(m.targets) or "nothing") for p, m in zip(chances, mixes, strict=True)]
    if all(len(mix.targets) <= 6 for mix in mixes):
        return _cut(title, whole)
    brief = [(p, listing(mix.targets, 6)) for p, mix in zip(chances, mixes, strict=True)]
    return _cut(title, brief)._replace(whole=whole)


def _replies(result: Answer) -> Section:
    followers = replies(result, result.follower_strategies)
    payoffs = [f"expects {number(round(x, 12), 5)}" for x in result.follower_payoffs or ()]

    def lines(most: int) -> Rows:
        return [
            (play.player, play.brief(most, 4), *payoffs[k : k + 1])
            for k, play in enumerate(followers)
        ]

    title, whole = "What the followers do", lines(10**9)
    if len(followers) <= MOST_ROWS:
        return Section(title, lines(4), "", whole if whole != lines(4) else ())
    groups = [
        (reply, f"{len(names):,} of {len(followers):,}", listing(names, 4))
        for reply, names in alike(followers).items()
    ]
    return _cut(title, groups)._replace(whole=whole)


def _plan(result: Answer, plan: Plan, most: int, digits: int | None) -> tuple[str, str, str]:
    doing = "; ".join(play.brief(most, digits) for play in leader_plays(result, plan.strategy))
    if plan.kind == "no_commitment":
        doing = f"all move at once, in the {'worst' if _careful(result) else 'best'} equilibrium"
    return plan_name(result, plan.kind), number(plan.value), doing


def _round_plans(result: Answer) -> Section:
    plans = [plan for plan in result.round_plans if plan.strategy != result.leader_strategy]
    rows, whole = ([_plan(result, plan, most, None) for plan in plans] for most in (8, 10**9))
    title = f"Plans in round numbers, and what they {_earn(result)}"
    return Section(title, rows, "", whole if whole != rows else ())


def _comparisons(result: Answer) -> Section:
    if result.value is None:
        return Section("", ())
    rows = [_plan(result, plan, 4, 4) for plan in result.comparisons]
    other = result.best_case if _careful(result) else None
    remarks = [_left_out(result)]
    bound = result.upper_bound
    alone = [plan.value for plan in result.comparisons if plan.kind == "no_commitment"]
    if bound is not None and any(x > bound and number(x) != number(bound) for x in alone):
        remarks.insert(0, "Here it is better not to commit; the bound covers commitments only.")
    if other is not None and number(other) != number(result.value):
        remarks.insert(
            0,
            f"If the followers happen to play the equilibrium that suits {result.leader}, this "
            f"plan earns {number(other)}. It cannot count on that.",
        )
    own = [("This plan", number(result.value), "")] * bool(rows)
    title = f"Other choices, and what they {_earn(result)}"
    return Section(title, own + rows, " ".join(filter(None, remarks)))


def _left_out(result: Answer) -> str:
    reasons: dict[str, list[str]] = {}
    for kind, reason in result.left_out:
        name = plan_name(result, kind).replace("In steps", "a plan in steps")
        reasons.setdefault(reason, []).append(name[0].lower() + name[1:])
    parts = [f"{listing(names, len(names))} ({reason})" for reason, names in reasons.items()]
    return f"Left out: {'; '.join(parts)}." if parts else ""


def _careful(result: Answer) -> bool:
    return result.mode == "pessimistic"


def _earn(result: Answer) -> str:
    return "are sure to earn" if _careful(result) else "earn at best"


def _game(result: Answer) -> str:
    sizes = [len(actions) for actions in (result.leader_actions, *result.follower_actions)]
    size = f"{' x '.join(map(str, sizes))} actions" if len(sizes) < 9 else f"{len(sizes):,} players"
    game = f"{result.game_class.replace('_', ' ')}, {size}"
    return f"{headline(result)} ({game})" if result.title.strip() else game


def _bound(result: Answer) -> str:
    if result.additive_gap is None:
        return number(result.upper_bound, 9)
    share = result.multiplicative_gap
    relative = "" if share is None else f", {100 * share:.3g}%"
    return f"{number(result.upper_bound, 9)} (gap {result.additive_gap:.3g}{relative})"


def _check(result: Answer) -> str:
    checks = CONFIRMATIONS if result.format_version > 1 else SECOND_ORACLE
    regret = None if result.max_regret is None else f"followers' regret {result.max_regret:.2g}"
    return "; ".join(filter(None, [checks.get(result.confirmation), regret]))
