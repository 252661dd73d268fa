"""The two classes of game as users give them: payoffs in their own units, with names."""

import copy
import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from types import MappingProxyType
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lfen.games.errors import InputError

Array = NDArray[np.float64]
Leader = int | str | None

# Sums and differences of payoffs must stay finite.
LARGEST_PAYOFF = 1e300


class Position(int):
    """A leader given by position, even where a player has that number as its name."""


class Game(ABC):
    """What both classes share: named players and actions, and who leads."""

    kind: ClassVar[str]

    def __init__(
        self,
        shape: Sequence[int],
        leader: Leader,
        players: Sequence[str] | None,
        actions: Sequence[Sequence[str]] | None,
        title: str,
    ) -> None:
        self.shape = tuple(shape)
        self.title = _text(title)
        if players is None:
            players = [f"Player {p}" for p in range(len(shape))]
        self.players = _names(players, len(shape), "players")
        if actions is None:
            actions = default_actions(shape)
        if len(actions) != len(shape):
            raise InputError(f"actions has {len(actions)} lists of names for {len(shape)} players")
        self.actions = tuple(
            _names(names, size, f"actions of {player!r}")
            for names, size, player in zip(actions, shape, self.players, strict=True)
        )
        self.leader = _position(leader, self.players)

    @property
    def followers(self) -> tuple[int, ...]:
        """The positions of the followers, in player order."""
        return tuple(p for p in range(len(self.shape)) if p != self.leader)

    def with_leader(self, leader: Leader) -> Self:
        """Return the same game, led by the player with this name or position."""
        other = copy.copy(self)
        other.leader = _position(leader, self.players)
        other.__dict__.pop("fingerprint", None)
        return other

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the class, the payoffs and the leader. Names do not enter it."""
        digest = hashlib.sha256(repr((self.kind, self.shape, self.leader)).encode())
        for player, scope, table in self.tables():
            digest.update(repr((player, scope)).encode())
            digest.update(np.ascontiguousarray(table + 0.0, dtype="<f8").data)  # -0.0 becomes 0.0
        return digest.hexdigest()

    @abstractmethod
    def tables(self) -> Iterator[tuple[int, tuple[int, ...], Array]]:
        """Yield (player, the players on the table's axes, table). A player's tables add up."""

    @abstractmethod
    def payoff_range(self, player: int) -> tuple[float, float]:
        """Return the least and the most that the player can get."""

    def __repr__(self) -> str:
        size = "x".join(map(str, self.shape))
        return f"<{type(self).__name__} {size}, led by {self.players[self.leader]!r}>"


class NormalFormGame(Game):
    """A game given as ``payoffs[player, a_0, ..., a_{n-1}]``.

    ``leader`` is a player's name or a position counted from 0; the last player by default.
    """

    kind = "normal_form"

    def __init__(
        self,
        payoffs: ArrayLike,
        leader: Leader = None,
        *,
        players: Sequence[str] | None = None,
        actions: Sequence[Sequence[str]] | None = None,
        title: str = "",
    ) -> None:
        self.payoffs = _numbers(payoffs, "payoffs")
        if self.payoffs.ndim < 3 or len(self.payoffs) != self.payoffs.ndim - 1:
            raise InputError(
                f"payoffs has shape {self.payoffs.shape}, but n players need the shape "
                "(n, actions of player 0, ..., actions of player n-1), with n at least 2"
            )
        super().__init__(self.payoffs.shape[1:], leader, players, actions, title)

    def tables(self) -> Iterator[tuple[int, tuple[int, ...], Array]]:
        everyone = tuple(range(len(self.shape)))
        return ((player, everyone, table) for player, table in enumerate(self.payoffs))

    def payoff_range(self, player: int) -> tuple[float, float]:
        return float(self.payoffs[player].min()), float(self.payoffs[player].max())


class PolymatrixGame(Game):
    """A game given as ``{(i, j): matrix}``: i's payoffs against j, with i's actions as rows.

    A player gets the sum over its matrices, and a missing pair pays nothing. A player who
    appears in no pair needs ``actions``, since nothing else tells how many it has.
    """

    kind = "polymatrix"

    def __init__(
        self,
        matrices: Mapping[tuple[int, int], ArrayLike],
        leader: Leader = None,
        *,
        players: Sequence[str] | None = None,
        actions: Sequence[Sequence[str]] | None = None,
        title: str = "",
    ) -> None:
        if not isinstance(matrices, Mapping):
            raise InputError("a polymatrix game is a dictionary from pairs (i, j) to matrices")
        checked = {_pair(key): _numbers(m, f"matrix {key}") for key, m in matrices.items()}
        self._matrices = dict(sorted(checked.items()))
        super().__init__(_sizes(self._matrices, actions), leader, players, actions, title)

    @property
    def matrices(self) -> Mapping[tuple[int, int], Array]:
        """The matrices, read-only."""
        return MappingProxyType(self._matrices)

    def tables(self) -> Iterator[tuple[int, tuple[int, ...], Array]]:
        return ((pair[0], pair, matrix) for pair, matrix in self._matrices.items())

    def payoff_range(self, player: int) -> tuple[float, float]:
        own = [matrix for (i, _), matrix in self._matrices.items() if i == player]
        least = np.min(sum(matrix.min(axis=1) for matrix in own))
        most = np.max(sum(matrix.max(axis=1) for matrix in own))
        return float(least), float(most)

    def to_normal_form(self) -> NormalFormGame:
        """Return the expanded game, for export. Its size is exponential in the players."""
        check_shape(self.shape, "the expanded game")
        payoffs = np.zeros((len(self.shape), *self.shape))
        for (i, j), matrix in self._matrices.items():
            axes = [size if p in (i, j) else 1 for p, size in enumerate(self.shape)]
            payoffs[i] += (matrix if i < j else matrix.T).reshape(axes)
        return NormalFormGame(
            payoffs,
            Position(self.leader),
            players=self.players,
            actions=self.actions,
            title=self.title,
        )


# 400 MB as doubles, and over a hundred times the largest game of the paper.
MOST_PAYOFFS = 50_000_000
# Every action has a name, which costs far more memory than a payoff.
MOST_ACTIONS = 1_000_000
# A complete polymatrix game of this many players has about 90,000 matrices.
MOST_PLAYERS = 300
# A player takes an axis, and parts of NumPy stop at 32.
MOST_NORMAL_FORM_PLAYERS = 30


def check_size(payoffs: int, what: str) -> None:
    """Refuse a game of more than MOST_PAYOFFS payoffs. Call it before allocating."""
    if payoffs > MOST_PAYOFFS:
        raise InputError(
            f"{what} would have about 10^{math.log10(payoffs):.0f} payoffs; "
            f"the limit is {MOST_PAYOFFS:,}"
        )


def check_players(players: int, what: str, most: int = MOST_PLAYERS) -> None:
    """Refuse a game of too few or too many players."""
    if not 2 <= players <= most:
        raise InputError(f"{what} needs from 2 to {most} players, not {players}")


def check_actions(shape: Sequence[int], what: str) -> None:
    """Refuse action counts that no game of either class may have."""
    check_players(len(shape), what)
    if min(shape) < 1:
        raise InputError(f"every player of {what} needs at least one action")
    if sum(shape) > MOST_ACTIONS:
        raise InputError(f"{what} has too many actions; the limit is {MOST_ACTIONS:,} in all")


def check_shape(shape: Sequence[int], what: str) -> None:
    """Refuse action counts that no normal-form game may have. Call it before allocating."""
    check_actions(shape, what)
    check_size(len(shape) * math.prod(shape), what)
    check_players(len(shape), what, MOST_NORMAL_FORM_PLAYERS)


def default_actions(shape: Sequence[int]) -> list[list[str]]:
    """Return the names of actions that were given none."""
    return [[f"a{a}" for a in range(size)] for size in shape]


def stored_leader(leader: int | str, players: tuple[str, ...]) -> Position:
    """Return the leader that a file gives. There a text is a name first, and a number never is."""
    if leader in players:
        return Position(players.index(leader))
    if isinstance(leader, int) and 0 <= leader < len(players):
        return Position(leader)
    return Position(_position(leader, players))


def _numbers(values: ArrayLike, what: str) -> Array:
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"{what} must be a rectangular array of real numbers: "
            "look for rows of unequal length, and for text"
        ) from error
    if array.size == 0:
        raise InputError(f"{what} is empty: every player needs at least one action")
    usable = np.abs(array) <= LARGEST_PAYOFF
    if not usable.all():
        where = [int(i) for i in np.unravel_index(usable.argmin(), array.shape)]
        raise InputError(
            f"{what} holds {array[tuple(where)]} at {where}: every payoff must be a finite "
            f"number (no NaN) of magnitude at most {LARGEST_PAYOFF:g}"
        )
    array.flags.writeable = False
    return array


def _pair(key: object) -> tuple[int, int]:
    match key:
        case (Integral() as i, Integral() as j) if i != j and min(int(i), int(j)) >= 0:
            return int(i), int(j)
    raise InputError(f"the key {key!r} is not a pair of two different players, counted from 0")


def _sizes(
    matrices: Mapping[tuple[int, int], Array], actions: Sequence[Sequence[str]] | None
) -> list[int]:
    sizes = {} if actions is None else dict(enumerate(map(len, actions)))
    for pair, matrix in matrices.items():
        if matrix.ndim != 2:
            raise InputError(f"matrix {pair} has {matrix.ndim} dimensions instead of 2")
        for player, size in zip(pair, matrix.shape, strict=True):
            if sizes.setdefault(player, size) != size:
                raise InputError(
                    f"matrix {pair} has shape {matrix.shape}, but player {player} has "
                    f"{sizes[player]} actions elsewhere; the rows of (i, j) are i's actions"
                )
    if len(sizes) < 2:
        raise InputError("a game needs at least two players")
    for player in range(len(sizes)):
        if not sizes.get(player):
            raise InputError(f"player {player} has no actions: give it a matrix, or name them")
    return [sizes[player] for player in range(len(sizes))]


def _text(name: object) -> str:
    """Return a text that can be printed and saved: half a surrogate pair becomes '?'."""
    return str(name).encode(errors="replace").decode()


def _names(names: Sequence[str], count: int, what: str) -> tuple[str, ...]:
    if isinstance(names, str) or len(names) != count:
        raise InputError(f"the {what} need a list of {count} names")
    texts = tuple(map(_text, names))
    seen: set[str] = set()
    for name in texts:
        if name in seen:
            raise InputError(f"two {what} are named {name!r}; names must differ")
        seen.add(name)
    return texts


def _position(leader: Leader, players: tuple[str, ...]) -> int:
    if leader is None:
        return len(players) - 1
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
        f"leader={leader!r} is no player: give one of {', '.join(map(repr, players))}, "
        f"or a position from 0 to {len(players) - 1}"
    )
