"""The decision in plain sentences, the same on the terminal, on the page and in notebooks."""

from lfen.answer import Answer, Plan
from lfen.report.numbers import amount, listing, number
from lfen.report.plays import Play, alike, leader_plays, replies

WITHOUT_ANSWER = {
    "no_solution": "There is no advice, since nothing was verified in time. Raise time_limit.",
    "infeasible": "There is no advice, since the followers have no equilibrium in pure "
    "strategies. Try followers_play=mixed.",
}
# A sentence names at most this many actions, or followers.
MOST_NAMED = 4
# A gap above this share of the value calls for advice.
WIDE_GAP = 0.01


def decision(result: Answer) -> list[str]:
    """Return what to do, what it earns, how far that can be from the best, and the reply."""
    if result.value is None or result.leader_strategy is None:
        return [WITHOUT_ANSWER.get(result.status, result.status)]
    doing = ", and ".join(map(_doing, leader_plays(result, result.leader_strategy)))
    opening = f"{result.leader} should {doing}."
    if result.method == "evaluate":
        opening = f"The given plan is for {result.leader} to {doing}."
    sentences = [opening, _earning(result), _distance(result), _reply(result)]
    return list(filter(None, sentences))


def warnings(result: Answer) -> list[str]:
    """Return what a reader must know before acting."""
    found = [_cliff(result), _better(result), _gap(result)]
    if result.confirmation == "disagreed":
        found.append("Exact arithmetic DISAGREED with a solver, and overruled it. See the notes.")
    return list(filter(None, found))


def plan_name(result: Answer, kind: str) -> str:
    """Return what a kind of plan is called."""
    other = "optimistic" if result.mode == "pessimistic" else "pessimistic"
    ranges = " of each range" if result.levers and not result.deployments else ""
    return {
        "cliff": "The check for a cliff",
        "whole_percents": f"In steps of 1%{ranges}",
        "five_percents": f"In steps of 5%{ranges}",
        "single_action": "The best single action",
        "other_mode": f"The {other} plan",
        "no_commitment": "Not committing at all",
    }.get(kind, kind)


def headline(result: Answer) -> str:
    """Return the start of the game's title, which in GAMUT's files runs to many lines."""
    title = result.title.strip().partition("\n")[0].strip()
    return title if len(title) <= 80 else f"{title[:79]}…"


def _doing(play: Play) -> str:
    strategy = play.brief(MOST_NAMED, 6)
    if play.role == "lever":
        return f"cover {strategy}" if play.percent else f"set {strategy}"
    if len(play.played) == 1:
        return f"always choose {strategy}"
    return f"choose at random between {strategy}"


def _earning(result: Answer) -> str:
    value = number(result.value)
    if result.mode == "pessimistic":
        if result.guarantee_only:
            return f"That is sure to earn at least {value}: a guarantee, not the exact worst case."
        return f"That is sure to earn {value}, whichever equilibrium the followers play."
    if result.guarantee_only:
        return f"That earns at least {value}: a guarantee, since no equilibrium was found in time."
    if result.worst_case is not None and number(result.worst_case) == value:
        return f"That earns {value}, whichever equilibrium the followers play."
    hope = f"That earns {value} if the followers play the equilibrium that suits {result.leader}"
    if result.worst_case is None:
        return f"{hope}; what it is sure to earn was not found in time."
    return f"{hope}, but is sure of only {number(result.worst_case)}."


def _distance(result: Answer) -> str:
    bound, gap = number(result.upper_bound), number(result.additive_gap, 2)
    if result.method == "evaluate":
        return "" if result.status == "optimal" else f"Its exact value is at most {bound}."
    rival = "single action" if result.settings.get("leader_plays") == "pure" else "plan"
    verb = "can be sure of" if result.mode == "pessimistic" else "can earn"
    if bound == number(result.value):
        return f"No {rival} {verb} more."
    return f"No {rival} {verb} more than {bound}, so this is within {gap} of the best."


def _reply(result: Answer) -> str:
    followers = replies(result, result.follower_strategies)
    if not followers:
        return ""
    if len(followers) <= MOST_NAMED:
        parts = [
            f"{play.player} will {'choose' if len(play.played) == 1 else 'mix'} {play.brief(3, 3)}"
            for play in followers
        ]
    else:
        groups = list(alike(followers).items())
        parts = [f"{len(names):,} will choose {reply}" for reply, names in groups[:3]]
        parts[0] = parts[0].replace(" ", f" of the {len(followers):,} followers ", 1)
        rest = sum(len(names) for _, names in groups[3:])
        parts += [f"{rest:,} will do otherwise"] * bool(rest)
    case = "At worst" if result.mode == "pessimistic" else "At best"
    if result.guarantee_only:
        case = "In the worst equilibrium found"
    elif result.worst_case is not None and number(result.worst_case) == number(result.best_case):
        case = "In reply"
    plain = not any(" and " in part for part in parts)
    return f"{case}, {listing(parts, len(parts)) if plain else '; '.join(parts)}."


def _cliff(result: Answer) -> str:
    foot, own = result.cliff, result.leader_strategy
    if foot is None or own is None:
        return ""
    levers = set(result.levers)
    moved = [
        f"{name} at {amount(x, name not in levers or bool(result.deployments), 4)}"
        for name, x, before in zip(result.leader_actions, foot.strategy, own, strict=True)
        if x != before
    ]
    remedy = "Follow it exactly"
    if any(plan.strategy != own for plan in result.round_plans):
        remedy += ", or take a plan in round numbers below"
    return (
        f"This plan stands at a cliff: with {listing(moved, 3)}, the followers react differently "
        f"and it earns {number(foot.value, 4)}. Do not round it yourself. {remedy}."
    )


def _better(result: Answer) -> str:
    """Own up to a plan that is proven to earn more than the commitment."""
    known = result.value if result.method != "evaluate" else result.upper_bound
    if known is None or (result.status == "optimal" and result.method != "evaluate"):
        return ""
    plans: list[Plan] = [*result.round_plans, *result.comparisons]
    best = max((p for p in plans if p.kind != "no_commitment"), key=lambda p: p.value, default=None)
    if best is None or best.value <= known or number(best.value) == number(known):
        return ""
    name = plan_name(result, best.kind).replace("In steps", "The plan in steps")
    return f"{name} is proven to earn more, {number(best.value)}: prefer it."


def _gap(result: Answer) -> str:
    if result.status != "feasible" or result.value is None or result.additive_gap is None:
        return ""
    if result.additive_gap <= WIDE_GAP * abs(result.value):
        return ""
    if result.method == "evaluate":
        return "The exact value was not found in time. Raise time_limit to narrow it down."
    remedy = "raise time_limit"
    if result.settings.get("max_evaluations"):
        remedy = "raise max_evaluations"
    elif result.settings.get("method") not in ("auto", "exact"):
        remedy = "use method=auto or method=exact"
    elif result.guarantee_only:
        remedy += ", or remove actions that nobody would use"
    elif result.method == "blackbox":
        remedy += ", or use method=exact, which gives more time to the proof"
    return (
        "The gap is wide. The value is proven all the same, but a better plan may exist, or the "
        f"bound may be loose. To narrow the gap, {remedy}."
    )
