"""What the leader may choose: limits on its vector, and levers in place of probabilities."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from lfen.games.errors import InputError
from lfen.games.names import listed

if TYPE_CHECKING:
    from lfen.games.model import Game

# A weight times a lever's bound must stay finite.
LARGEST_NUMBER = 1e150
# Shares of a row's scale, which is the most that one action or lever can move it. A limit binds
# within the first, which covers a pessimistic commitment's step back from a tie. A limit may be
# missed by the second and still count as satisfiable, so that 0.1 + 0.2 meets 0.3.
BINDING = 1e-5
SATISFIED = 1e-9

_MOST_TERMS = 6


@dataclass(frozen=True)
class Limit:
    """A bound on a weighted sum of the leader's probabilities and levers, given by name.

    >>> Limit({"Docks": 300, "Warehouse": 100}, at_most=250).label
    '300 × Docks + 100 × Warehouse ≤ 250'
    """

    weights: Mapping[str, float]
    at_least: float | None = None
    at_most: float | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"a limit's name must be a text that is not blank, not {self.name!r}")
        what = "a limit" if self.name is None else f"the limit {self.name!r}"
        if not hasattr(self.weights, "items") or len(self.weights) == 0:
            raise InputError(f"{what} needs weights by the action's name, such as {{'Docks': 1}}")
        weights = {
            str(action): finite(weight, f"the weight of {action!r} in {what}")
            for action, weight in self.weights.items()
        }
        if len(weights) < len(self.weights):
            raise InputError(f"{what} gives one action two weights")
        object.__setattr__(self, "weights", MappingProxyType(weights))
        if self.name is None:
            what = f"the limit on {listed(weights)}"
        for side, absent in (("at_least", -np.inf), ("at_most", np.inf)):
            given = getattr(self, side)
            unset = given is None or (isinstance(given, float) and given == absent)
            object.__setattr__(self, side, None if unset else finite(given, f"{side} of {what}"))
        if self.at_least is None and self.at_most is None:
            raise InputError(f"{what} needs at_least, at_most or both")
        if self.bounds[0] > self.bounds[1]:
            raise InputError(f"{what} has at_least={self.at_least} above at_most={self.at_most}")

    @property
    def bounds(self) -> tuple[float, float]:
        """``at_least`` and ``at_most``, with an infinity for one that is not given."""
        return (
            -np.inf if self.at_least is None else self.at_least,
            np.inf if self.at_most is None else self.at_most,
        )

    @property
    def label(self) -> str:
        """The name, or else the row written out. A long row loses its middle."""
        if self.name is not None:
            return self.name
        terms = [
            ("- " if weight < 0 else "+ ") + f"{abs(weight):.12g} × " * (abs(weight) != 1) + action
            for action, weight in self.weights.items()
        ]
        if len(terms) > _MOST_TERMS:
            terms[_MOST_TERMS - 2 : -1] = ["+ …"]
        row = " ".join(terms).removeprefix("+ ")
        if self.at_most is None:
            return f"{row} ≥ {self.at_least:.12g}"
        if self.at_least is None:
            return f"{row} ≤ {self.at_most:.12g}"
        if self.at_least == self.at_most:
            return f"{row} = {self.at_most:.12g}"
        return f"{self.at_least:.12g} ≤ {row} ≤ {self.at_most:.12g}"

    def __hash__(self) -> int:
        return hash((frozenset(self.weights.items()), self.bounds, self.name))

    def __reduce__(self) -> tuple[Any, ...]:
        return Limit, (dict(self.weights), self.at_least, self.at_most, self.name)

    def __repr__(self) -> str:
        keywords = [f"{k}={v!r}" for k, v in vars(self).items() if k != "weights" and v is not None]
        return f"Limit({dict(self.weights)}, {', '.join(keywords)})"


def finite(value: object, what: str) -> float:
    """Return a number as a float, and refuse anything else, naming ``what`` it is."""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        with suppress(OverflowError, ValueError):
            if abs(float(value)) <= LARGEST_NUMBER:
                return float(value) + 0.0  # -0.0 becomes 0.0
    raise InputError(
        f"{what} must be a finite number, of magnitude at most {LARGEST_NUMBER:g}, not {value!r}"
    )


def lever_bounds(name: str, bounds: object) -> tuple[float, float]:
    """Return a lever's two bounds, checked."""
    match bounds.tolist() if isinstance(bounds, np.ndarray) else bounds:
        case [first, second]:
            low = finite(first, f"the lower bound of the lever {name!r}")
            high = finite(second, f"the upper bound of the lever {name!r}")
        case _:
            raise InputError(f"the lever {name!r} needs two bounds (low, high), not {bounds!r}")
    if low > high:
        raise InputError(f"the lever {name!r} has its lower bound {low} above its upper {high}")
    return low, high


def binding(game: "Game", strategy: Sequence[SupportsFloat] | NDArray[Any]) -> tuple[str, ...]:
    """Return the labels of the limits that the strategy meets with nothing to spare."""
    low, width = _box(game)
    shares = np.array(strategy, dtype=float) - low
    labels = []
    for limit, (columns, weights) in zip(game.limits, _rows(game), strict=True):
        total = weights @ shares[columns] + weights @ low[columns]
        scale = np.abs(weights * width[columns]).max() or abs(total)
        if min(abs(total - bound) for bound in limit.bounds) <= BINDING * scale:
            labels.append(limit.label)
    return tuple(labels)


def check_satisfiable(game: "Game") -> None:
    """Refuse limits that no commitment satisfies, naming a set from which none can be left out."""
    conflict = [game.limits[row].label for row in _conflict(game)] if game.limits else []
    if not conflict:
        return
    givens = ["the levers stay within their bounds"] * bool(game.levers)
    givens += ["the probabilities sum to 1"] * (len(game.levers) < game.shape[game.leader])
    which = f"limits {listed(conflict)} together" if conflict[1:] else f"limit {conflict[0]!r}"
    raise InputError(
        f"no commitment satisfies the {which} while {' and '.join(givens)}: "
        f"loosen or remove {'one of them' if conflict[1:] else 'it'}"
    )


def _box(game: "Game") -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the least value of each entry of the leader's vector, and how far it can rise."""
    low, high = np.transpose([game.levers.get(a, (0.0, 1.0)) for a in game.actions[game.leader]])
    return low, high - low


def _rows(game: "Game") -> list[tuple[NDArray[np.int32], NDArray[np.float64]]]:
    """Return each limit's positions in the leader's vector, and its weights there."""
    position = {name: a for a, name in enumerate(game.actions[game.leader])}
    return [
        (
            np.array([position[name] for name in limit.weights], dtype=np.int32),
            np.array(list(limit.weights.values())),
        )
        for limit in game.limits
    ]


def _conflict(game: "Game") -> list[int]:
    """Return an irreducible infeasible set of limits by Chinneck's deletion filter, or none."""
    import highspy  # Reading a game must not load a solver.

    low, width = _box(game)
    lp = highspy.Highs()
    lp.silent()
    lp.setOptionValue("presolve", "off")
    lp.setOptionValue("primal_feasibility_tolerance", SATISFIED)
    lp.setOptionValue("small_matrix_value", SATISFIED / 1000)
    lp.addVars(len(low), np.zeros(len(low)), np.ones(len(low)))
    sides = []
    for limit, (columns, weights) in zip(game.limits, _rows(game), strict=True):
        row = weights * width[columns]
        scale = np.abs(row).max() or 1.0
        rounding = 4 * np.spacing(np.abs(weights) @ np.abs(low[columns]))
        bounds = np.array(limit.bounds) - weights @ low[columns] + [-rounding, rounding]
        reach = (len(row) + 1) * scale
        sides.append(np.clip(bounds, -reach, reach) / scale)
        lp.addRow(sides[-1][0], sides[-1][1], len(row), columns, row / scale)
    mixed = np.flatnonzero([name not in game.levers for name in game.actions[game.leader]])
    if len(mixed):
        lp.addRow(1, 1, len(mixed), mixed.astype(np.int32), np.ones(len(mixed)))

    def infeasible() -> bool:
        lp.run()
        return lp.getModelStatus() == highspy.HighsModelStatus.kInfeasible

    if not infeasible():
        return []
    needed = []
    for index, (least, most) in enumerate(sides):
        lp.changeRowBounds(index, -np.inf, np.inf)
        if not infeasible():
            lp.changeRowBounds(index, least, most)
            needed.append(index)
    return needed
