"""Which player leads."""

import re

from lfen.games.errors import InputError
from lfen.games.names import listed

Leader = int | str | None


class Position(int):
    """A leader given by position, even where a player has that number as its name."""


def stored_leader(leader: int | str, players: tuple[str, ...]) -> Position:
    """Return the leader that a file gives. There a text is a name first, and a number never is."""
    if leader in players:
        return Position(players.index(leader))
    if isinstance(leader, int) and 0 <= leader < len(players):
        return Position(leader)
    return Position(leader_position(leader, players))


def named_leader(players: tuple[str, ...]) -> int | None:
    """Return the one player who is called a leader, or the one who is not called a follower."""
    words = [re.findall(r"[^\W\d_]+", name.casefold()) for name in players]
    for fits in (
        [own == ["leader"] for own in words],
        ["leader" in own for own in words],
        [{"follower", "followers"}.isdisjoint(own) for own in words],
    ):
        if sum(fits) == 1:
            return fits.index(True)
    return None


def leader_position(leader: Leader, players: tuple[str, ...]) -> int:
    if leader is None:
        named = named_leader(players)
        return len(players) - 1 if named is None else named
    if isinstance(leader, Position):
        return int(leader)
    text = str(leader)
    named = players.index(text) if text in players else None
    counted = next((p for p in range(len(players)) if str(p) == text), None)
    if named is not None and counted is not None and named != counted:
        raise InputError(
            f"leader={text} is ambiguous: it is the name of the player at position {named} and "
            f"the position of the player named {players[counted]!r}; write '#{named}' or "
            f"'#{counted}' to choose by position"
        )
    marked = next((p for p in range(len(players)) if f"#{p}" == text), None)
    for position in (named, counted, marked):
        if position is not None:
            return position
    raise InputError(
        f"leader={leader!r} is no player: give one of {listed(players)}, "
        f"or a position from 0 to {len(players) - 1}"
    )
