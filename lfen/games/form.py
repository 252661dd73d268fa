"""The one form in which every algorithm sees a game.

The leader is player 0, the followers keep their order, each player's payoffs lie in [0, 1], and
a payoff is a sum of terms. A normal-form game has one term over all players; a polymatrix game
has one per edge, and is never expanded.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lfen.games.model import Array, Game

# One mixed strategy per follower.
Reply = tuple[Array, ...]


@dataclass(frozen=True, eq=False)
class Term:
    """``payoffs[k]`` goes to player ``scope[k]``, and has an axis per player of ``scope``."""

    scope: tuple[int, ...]
    payoffs: Array


@dataclass(frozen=True, eq=False)
class Form:
    """A scaled game. Scopes ascend, and every follower shares a term with the leader.

    Player p's payoff in the user's units is ``offsets[p] + scales[p] * scaled``.
    """

    sizes: tuple[int, ...]
    terms: tuple[Term, ...]
    offsets: tuple[float, ...]
    scales: tuple[float, ...]

    @classmethod
    def of(cls, game: Game) -> "Form":
        """Return the scaled form of a user's game."""
        order = (game.leader, *game.followers)
        sizes = tuple(game.shape[p] for p in order)
        ranges = [game.payoff_range(p) for p in order]
        scales = tuple(most - least or 1.0 for least, most in ranges)
        payoffs: dict[tuple[int, ...], Array] = {}

        def slot(player: int, scope: tuple[int, ...]) -> Array:
            if scope not in payoffs:
                payoffs[scope] = np.zeros((len(scope), *(sizes[p] for p in scope)))
            return payoffs[scope][scope.index(player)]

        left_over = [least for least, _ in ranges]
        for owner, axes, table in game.tables():
            player, moved = order.index(owner), [order.index(p) for p in axes]
            shifted = table.transpose(np.argsort(moved)) - table.min()
            slot(player, tuple(sorted(moved)))[...] = shifted / scales[player]
            left_over[player] -= float(table.min())
        if game.kind == "polymatrix":
            for follower in range(1, len(sizes)):
                slot(follower, (0, follower))[...] -= left_over[follower] / scales[follower]
            slot(0, (0, 1))[...] -= left_over[0] / scales[0]
        terms = tuple(Term(scope, payoffs[scope]) for scope in sorted(payoffs))
        return cls(sizes, terms, tuple(least for least, _ in ranges), scales)

    @property
    def followers(self) -> range:
        """The followers' numbers."""
        return range(1, len(self.sizes))

    @property
    def pairwise(self) -> bool:
        """Whether no term has more than two players, as in a polymatrix game."""
        return len(self.terms[0].scope) == 2

    def only_pure(self, pure_followers: bool) -> bool:
        """Return whether pure replies are all that matter. A lone follower's extremes are pure."""
        return pure_followers or len(self.sizes) == 2

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        """Where each player's actions lie in a vector over all players' actions."""
        ends = np.cumsum(self.sizes).tolist()
        return tuple(slice(end - size, end) for end, size in zip(ends, self.sizes, strict=True))

    def at(self, commitment: Array) -> "Form":
        """Return the game that a commitment (δ) leaves: the leader has that one action.

        For a matrix of commitments, the leader has an action for each row.
        """
        rows = commitment.reshape(-1, self.sizes[0])
        terms = []
        for term in self.terms:
            if term.scope[0] == 0:
                players, actions, *rest = term.payoffs.shape
                mixed = rows @ term.payoffs.reshape(players, actions, -1)
                term = Term(term.scope, mixed.reshape(players, len(rows), *rest))
            terms.append(term)
        return Form((len(rows), *self.sizes[1:]), tuple(terms), self.offsets, self.scales)

    def opposed(self) -> "Form":
        """Return the game with the leader's payoff u replaced by 1 - u: worst becomes best."""
        terms = []
        for number, term in enumerate(self.terms):
            if term.scope[0] == 0:
                term = Term(term.scope, term.payoffs.copy())
                term.payoffs[0] = (number == 0) - term.payoffs[0]
            terms.append(term)
        return replace(self, terms=tuple(terms))

    def joined(self) -> "Form":
        """Return the game with one term over all players. Its size is the product of ``sizes``."""
        payoffs = np.zeros((len(self.sizes), *self.sizes))
        for term in self.terms:
            axes = [size if p in term.scope else 1 for p, size in enumerate(self.sizes)]
            payoffs[list(term.scope)] += term.payoffs.reshape(-1, *axes)
        return replace(self, terms=(Term(tuple(range(len(self.sizes))), payoffs),))

    def utilities(self, profile: Sequence[Array]) -> Array:
        """Return each action's expected payoff to its owner, laid out as ``spans`` says."""
        found = np.zeros(self.spans[-1].stop)
        for term in self.terms:
            strategies = [profile[p] for p in term.scope]
            for axis, player in enumerate(term.scope):
                found[self.spans[player]] += _average(term.payoffs[axis], strategies, (axis,))
        return found

    def jacobian(self, profile: Sequence[Array]) -> Array:
        """Return the derivative of ``utilities`` by every player's probabilities."""
        found = np.zeros((self.spans[-1].stop,) * 2)
        for term in self.terms:
            strategies = [profile[p] for p in term.scope]
            for i, player in enumerate(term.scope):
                for j, other in enumerate(term.scope):
                    if i != j:
                        block = _average(term.payoffs[i], strategies, (i, j))
                        found[self.spans[player], self.spans[other]] += block if i < j else block.T
        return found

    def value_and_regrets(self, profile: Sequence[Array]) -> tuple[float, Array]:
        """Return the leader's utility, and what each follower would gain by deviating."""
        utilities = self.utilities(profile)
        earned = [utilities[span] @ x for span, x in zip(self.spans, profile, strict=True)]
        regrets = [utilities[self.spans[f]].max() - earned[f] for f in self.followers]
        return float(earned[0]), np.maximum(regrets, 0.0)

    def unscaled(self, value: float) -> float:
        """Return a utility of the leader in the user's units."""
        return self.offsets[0] + self.scales[0] * value


def pure(size: int, action: int) -> Array:
    """Return the strategy that always plays one action."""
    strategy = np.zeros(size)
    strategy[action] = 1.0
    return strategy


def distribution(weights: Array) -> Array:
    """Return a solver's near-distribution with no negative entry and a sum of 1."""
    clipped = np.maximum(weights, 0.0)
    return clipped / clipped.sum()


def _average(table: Array, strategies: Sequence[Array], keep: tuple[int, ...]) -> Array:
    """Average a table over every axis that is not kept."""
    shape = list(table.shape)
    behind = 1
    for axis in reversed(range(table.ndim)):
        if axis in keep:
            behind *= shape[axis]
        else:
            size = shape.pop(axis)
            if behind == 1:
                table = table.reshape(-1, size) @ strategies[axis]
            else:
                table = strategies[axis] @ table.reshape(-1, size, behind)
    return table.reshape(shape)
