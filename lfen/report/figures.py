"""Which figures a result has."""

from lfen.answer import Answer
from lfen.games.errors import InputError
from lfen.games.model import Game
from lfen.landscape import landscape
from lfen.report import charts
from lfen.report.canvas import Canvas
from lfen.report.simplex import simplex

CAPTIONS = {
    "strategies": "The commitment, and the followers' equilibrium that goes with it.",
    "simplex": "The value of each commitment on a grid; the star is the one reported. The value "
    "jumps where an equilibrium appears or vanishes. Features finer than the grid do not show.",
    "cases": "What the commitment earns if the followers play the equilibrium that is worst for "
    "the leader, and the one that is best. A case that was not settled in time is left out.",
    "progress": "The best proven value and the upper bound during the run.",
}
# The oracle's time for the simplex figure: in a report, and when that figure is asked for.
REPORT_SECONDS, PLOT_SECONDS = 0.5, 5.0


def figure(result: Answer, kind: str, game: Game | None) -> Canvas:
    """Return one figure, or say why there is none."""
    if kind not in CAPTIONS:
        raise InputError(f"kind={kind!r} is no figure: give one of {', '.join(CAPTIONS)}")
    drawn = _draw(result, kind, game, PLOT_SECONDS)
    if drawn is None and kind == "simplex":
        raise InputError(
            "the simplex figure needs game=, a leader with two or three actions, "
            f"and a game small enough to be evaluated on a grid in {PLOT_SECONDS:g} s"
        )
    if drawn is None:
        raise InputError(f"this result (status {result.status}) has nothing to draw as {kind!r}")
    return drawn


def figures(result: Answer, game: Game | None) -> dict[str, Canvas]:
    """Return every figure that can be drawn quickly."""
    drawn = {kind: _draw(result, kind, game, REPORT_SECONDS) for kind in CAPTIONS}
    return {kind: canvas for kind, canvas in drawn.items() if canvas is not None}


def _draw(result: Answer, kind: str, game: Game | None, seconds: float) -> Canvas | None:
    if kind != "simplex":
        return getattr(charts, kind)(result)
    if game is None:
        return None
    if game.fingerprint != result.fingerprint:
        raise InputError("this result belongs to another game, or to another leader")
    grid = landscape(game, result.settings["followers_play"], seconds)
    return None if grid is None else simplex(result, *grid)
