"""Turns a user's game into a ``Form``, and works out how exact its doubles are."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpq

from lfen.games.form import EPSILON, Form, Picks, Term, Units
from lfen.games.model import Array, Game
from lfen.games.polytope import Polytope
from lfen.games.rational import ONE, ULPS, ZERO, Exact, Reading, fraction, typical_size
from lfen.games.sizes import check_size

# Up to the first size, and up to the second if doubles would blur the payoffs by more than
# BLURRED of their grain, a game is scaled in rational arithmetic and only then rounded.
ALWAYS_EXACT, MOST_EXACT, BLURRED = 600, 200_000, 1e-10
SAMPLE = 5000


@dataclass(frozen=True, eq=False)
class _Table:
    """One player's table as the user gave it, with its axes in the order of its term's scope."""

    given: Array
    reading: Reading
    polytope: Polytope | None  # if the first axis is the leader's
    shift: Any = ZERO
    scale: Any = ONE

    def unscaled(self, exact: bool) -> Any:
        table = self.reading(self.given) if exact else self.given
        return self.polytope.at_corners(table) if self.polytope else table

    def error(self) -> float:
        """Return how far the unscaled doubles may be from what they stand for."""
        largest = float(np.abs(self.given).max())
        error = 2 * ULPS * EPSILON * max(largest, self.reading.typical)
        if self.polytope and self.polytope.levered:
            base, steps = np.abs(self.polytope.base), self.polytope.steps
            return error * (2 + np.count_nonzero(base)) * float(base.sum() + 2 * steps.max())
        whole = largest < 2**40 and np.array_equal(self.given, np.rint(self.given))
        return 0.0 if whole else error

    def block(self, picks: Picks) -> Exact:
        if self.polytope is None:
            block = self.reading(self.given[np.ix_(*picks)])
        else:
            entries = self.polytope.sources(picks[0])
            block = self.reading(self.given[np.ix_(entries, *picks[1:])])
            block = self.polytope.at_corners(block, picks[0], entries)
        return (block - self.shift) / self.scale


def scaled_form(game: Game) -> Form:
    """Return the form of a user's game."""
    polytope = Polytope(game)
    order = (game.leader, *game.followers)
    sizes = (polytope.size, *(game.shape[p] for p in game.followers))
    given = _given_tables(game, {p: seat for seat, p in enumerate(order)})
    scopes = sorted({scope for tables in given for scope in tables})
    size = sum(len(scope) * math.prod(sizes[p] for p in scope) for scope in scopes)
    check_size(size // 2, "the game, with a table between the leader and each follower,")
    tables: dict[tuple[int, ...], dict[int, _Table]] = defaultdict(dict)
    payoffs = {scope: np.zeros((len(scope), *(sizes[p] for p in scope))) for scope in scopes}
    rows = []
    for player, own in enumerate(given):
        reading = reading_of(list(own.values()))
        mine = {s: _Table(t, reading, polytope if s[0] == 0 else None) for s, t in own.items()}
        axes = [scope.index(player) if player else None for scope in own]
        grain = grain_of(list(own.values()), axes, reading)
        error = sum(table.error() for table in mine.values())
        exact = size <= ALWAYS_EXACT or (size <= MOST_EXACT and error > BLURRED * grain)
        unscaled = {scope: table.unscaled(exact) for scope, table in mine.items()}
        offset, scale, shifts = _range(unscaled, player, 0.0 if exact else error)
        magnitude = 0.0
        for (scope, table), shift in zip(unscaled.items(), shifts, strict=True):
            slot = payoffs[scope][scope.index(player)]
            slot[...] = (table - shift) / scale if exact else (table - float(shift)) / float(scale)
            tables[scope][player] = replace(mine[scope], shift=shift, scale=scale)
            magnitude += float(np.abs(slot).max())
        # An expected payoff is a sum over each axis in turn, and then over the terms.
        operations = 8 + sum(4 + sizes[p] for p in {p for scope in own for p in scope})
        noise = (0.0 if exact else 2 * error / float(scale)) + operations * EPSILON * magnitude
        grain = min(grain / float(scale), 1.0)
        rows.append((fraction(offset), fraction(scale), grain, noise, len(own)))
    offsets, scales, grains, noises, counts = zip(*rows, strict=True)
    # Many terms, or a simplex far larger than the polytope, make each difference a small share.
    share = min(grain * count for grain, count in zip(grains, counts, strict=True))
    units = Units(offsets, scales, grains, min(share, 1.0), max(*noises, 8 * EPSILON))
    terms = (Term(s, payoffs[s], partial(_block, [tables[s].get(p) for p in s])) for s in scopes)
    return Form(sizes, tuple(terms), units, polytope)


def _given_tables(game: Game, seats: dict[int, int]) -> list[dict[tuple[int, ...], Array]]:
    """Return each player's tables by scope. Leader and follower always have one for each other."""
    given: list[dict[tuple[int, ...], Array]] = [{} for _ in seats]
    for owner, axes, table in game.tables():
        moved = [seats[p] for p in axes]
        given[seats[owner]][tuple(sorted(moved))] = table.transpose(np.argsort(moved))
    if game.kind == "polymatrix":
        for seat, follower in enumerate(game.followers, 1):
            nothing = np.broadcast_to(0.0, (game.shape[game.leader], game.shape[follower]))
            given[seat].setdefault((0, seat), nothing)
            if seat == 1 and not given[0]:
                given[0][0, 1] = nothing
    return [dict(sorted(tables.items())) for tables in given]


def _range(tables: dict[tuple[int, ...], Any], player: int, error: float) -> tuple[Any, Any, list]:
    """Return a player's least payoff, its range, and what to take off each table to start at 0."""
    lines = [
        np.moveaxis(table, scope.index(player), 0).reshape(table.shape[scope.index(player)], -1)
        for scope, table in tables.items()
    ]
    margin = mpq(error * (1 + len(lines)))
    least = mpq(np.min(sum(line.min(axis=1) for line in lines))) - margin
    most = mpq(np.max(sum(line.max(axis=1) for line in lines))) + margin
    shifts = [mpq(line.min()) for line in lines]
    shifts[0] += least - sum(shifts)
    return least, most - least or ONE, shifts


def reading_of(tables: list[Array]) -> Reading:
    """Return how one player's tables are read."""
    return Reading(typical_size(np.concatenate([table.flat[:SAMPLE] for table in tables])))


def grain_of(tables: list[Array], axes: Sequence[int | None], reading: Reading) -> float:
    """Return a small difference along these axes that is not rounding error; inf if there is none.

    A follower cares for differences along its own axis, and the leader (None) for any.
    """
    samples = []
    for table, axis in zip(tables, axes, strict=True):
        lines = table.flat[:SAMPLE] if axis is None else np.moveaxis(table, axis, -1)
        width = min(lines.shape[-1], SAMPLE)
        sample = lines[..., :width].flat[: SAMPLE // width * width]
        samples.append(np.diff(sample.reshape(-1, width)).ravel())
    steps = np.sort(np.abs(np.concatenate(samples)))
    steps = steps[steps > 4 * ULPS * EPSILON * reading.typical]
    return float(steps[len(steps) // 8]) if len(steps) else math.inf


def _block(tables: list[_Table | None], axis: int, picks: Picks) -> Exact:
    table = tables[axis]
    return np.full([len(pick) for pick in picks], ZERO) if table is None else table.block(picks)
