"""The answer of every method."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from games.atomic import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from games.model import Game

FORMAT_VERSION = 1


class Step(NamedTuple):
    """The state of a run at one moment. ``requests`` counts oracle calls and cache hits."""

    seconds: float
    requests: int
    value: float | None
    upper_bound: float | None
    stage: str


@dataclass(frozen=True)
class Result:
    """A commitment, what it is proven to earn, and how far that can be from the best.

    Utilities are in the game's own units. docs/python-api.md describes each field.
    """

    status: str
    value: float | None
    upper_bound: float | None
    additive_gap: float | None
    multiplicative_gap: float | None
    leader_strategy: tuple[float, ...] | None
    follower_strategies: tuple[tuple[float, ...], ...] | None
    max_regret: float | None
    guarantee_only: bool
    worst_case: float | None
    best_case: float | None
    confirmation: str
    notes: tuple[str, ...]
    mode: str
    method: str
    oracle: str
    title: str
    game_class: str
    leader: str
    followers: tuple[str, ...]
    leader_actions: tuple[str, ...]
    follower_actions: tuple[tuple[str, ...], ...]
    evaluations: int
    cache_hits: int
    seconds: float
    interrupted: bool
    trace: tuple[Step, ...]
    fingerprint: str
    settings: dict[str, Any]
    versions: dict[str, str]
    format_version: int = FORMAT_VERSION

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON. A write that fails leaves an older file as it was."""
        from lfen.storage import encode

        write_atomically(Path(path), encode(self))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Result":
        """Read a file that ``save`` or the command line wrote."""
        from lfen.storage import read

        return read(Path(path))

    def plot(self, kind: str = "strategies", game: "Game | None" = None) -> "Figure":
        """Return a figure: "strategies", "progress", "cases", or with the game, "simplex"."""
        from lfen.report.figures import figure

        return figure(self, kind, game)

    def report(self, folder: str | os.PathLike[str], game: "Game | None" = None) -> None:
        """Write report.html and its figures. The simplex figure needs the game."""
        from lfen.report.files import write_report

        write_report(self, Path(folder), game)

    def __str__(self) -> str:
        from lfen.report.text import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from lfen.report.page import overview

        return overview(self)
