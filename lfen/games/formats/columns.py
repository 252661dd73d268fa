"""What the header of a CSV table says: whose action or payoff each column holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lfen.games.errors import InputError
from lfen.games.formats.labels import one_line
from lfen.games.formats.text import quoted
from lfen.games.model import Position
from lfen.games.sizes import MOST_NORMAL_FORM_PLAYERS, check_players

LEADER_MARK = "(leader)"

_KEYWORDS = {
    "action": "actions?|strategy|strategies|move|choice",
    "payoff": "pay-?offs?|utility|utilities|reward|profit",
}
# A keyword at the end of a heading counts before one at its start.
_ROLES = [
    (role, re.compile(pattern.format(words), re.IGNORECASE))
    for pattern in (r"(.*?)(?:['’]s)?[ _:.-]\(?(?:{})\)?", r"(?:{})(?![a-z])[ _:.-]*(.*)")
    for role, words in _KEYWORDS.items()
]
_IGNORED = re.compile(r"notes?|comments?|remarks?", re.IGNORECASE)
_WORD = re.compile(r"\d+|[^\W\d_]+")
_NUMERAL = re.compile(r"[-+.,/\d eE]*\d")
_EXAMPLE = "such as: Defender action, Attacker action, Defender payoff, Attacker payoff"


@dataclass(frozen=True)
class Columns:
    """The players, and the column of each one's action and payoff."""

    players: list[str]
    actions: list[int]
    payoffs: list[int]
    ignored: list[int]
    leader: Position | None


def interpret(header: Sequence[str]) -> Columns:
    """Return what a header means, and refuse one that leaves any doubt."""
    cells = {k: cell for k, cell in enumerate(map(one_line, header)) if cell}
    ignored = [k for k, cell in cells.items() if _IGNORED.fullmatch(cell)]
    used = [k for k in cells if k not in ignored]
    if len(used) < 4 or len(used) % 2:
        raise InputError(
            f"the header has {len(used)} columns, but needs an action and a payoff column for "
            f"each of two or more players, {_EXAMPLE}"
        )
    check_players(len(used) // 2, "a table", MOST_NORMAL_FORM_PLAYERS)
    marked = [k for k in used if cells[k].lower().endswith(LEADER_MARK)]
    for k in marked:
        cells[k] = cells[k][: -len(LEADER_MARK)].strip()
    roles, names = {}, {}
    for k in used:
        roles[k], names[k] = _role_and_name(cells[k])
    actions, payoffs = _halves(roles)
    if any(_NUMERAL.fullmatch(cells[k]) for k in payoffs):
        raise InputError(f"the table needs a header above its rows, {_EXAMPLE}")
    players = [names[k] for k in actions]
    if len(set(players)) < len(players):
        raise InputError(f"each action column needs its own player's name, {_EXAMPLE}")
    payoffs = [payoffs[k] for k in _owners(players, [names[k] for k in payoffs])]
    leaders = [p for p, own in enumerate(zip(actions, payoffs, strict=True)) if {*own} & {*marked}]
    if len(leaders) > 1:
        raise InputError(f"only one player can be marked {LEADER_MARK}")
    # Columns left of the header hold row numbers, as pandas writes them.
    ignored += range(min(cells))
    return Columns(players, actions, payoffs, ignored, Position(leaders[0]) if leaders else None)


def _role_and_name(heading: str) -> tuple[str | None, str]:
    for role, pattern in _ROLES:
        if match := pattern.fullmatch(heading):
            return role, match[1].strip()
    return None, heading


def _halves(roles: dict[int, str | None]) -> tuple[list[int], list[int]]:
    """Return the action columns and the payoff columns. Without keywords, actions come first."""
    columns, half = list(roles), len(roles) // 2
    payoffs = [k for k in columns if roles[k] == "payoff"]
    actions = [k for k in columns if roles[k] == "action"]
    if len(payoffs) == half:
        return [k for k in columns if k not in payoffs], payoffs
    if len(actions) == half:
        return actions, [k for k in columns if k not in actions]
    if {*actions} <= {*columns[:half]} and {*payoffs} <= {*columns[half:]}:
        return columns[:half], columns[half:]
    raise InputError(f"half of the columns must be actions and half payoffs, {_EXAMPLE}")


def _owners(players: list[str], headings: list[str]) -> list[int]:
    """Return, for each player, which of the payoff headings is its own."""
    if not any(headings):
        return list(range(len(players)))
    numbered = [str(player + 1) for player in range(len(players))]
    marks = _telling_words(headings)
    for wanted, offered in (
        (players, headings),
        (_telling_words(players), marks),
        (numbered, marks),
    ):
        if len(set(wanted)) == len(wanted) and set(wanted) == set(offered):
            return [offered.index(key) for key in wanted]
    raise InputError(
        f"cannot match the payoff columns ({', '.join(map(quoted, headings))}) to the players "
        f"({', '.join(map(quoted, players))}): use the same names in both, {_EXAMPLE}"
    )


def _telling_words(headings: list[str]) -> list[str]:
    """Return each heading without the words that all share, so that 'Gain A' matches 'Zug A'."""
    words = [set(_WORD.findall(heading.casefold())) for heading in headings]
    shared = set.intersection(*words)
    return [" ".join(sorted(own - shared)) for own in words]
