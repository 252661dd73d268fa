"""The figures that a result alone determines. Each is None where there is nothing to draw."""

import math
from typing import Any

import numpy as np

from lfen.answer import Answer
from lfen.report.canvas import BLUE, GREY, ORANGE, Canvas, tidy
from lfen.report.names import label
from lfen.report.wording import Play, plays

# More would be unreadable. The page's tables list everything.
MOST_BARS, MOST_PLAYERS = 12, 8


def strategies(result: Answer) -> Canvas | None:
    """Draw the commitment and the followers' reply as bars."""
    shown = plays(result)[:MOST_PLAYERS]
    if not shown:
        return None
    figure = Canvas(0.7 + 0.24 * sum(min(len(p.played), MOST_BARS) + 1.5 for p in shown))
    axes = figure.subplots()
    row = 0.0
    ticks: dict[float, str] = {}
    for play in shown:
        axes.text(0.005, row, label(play.heading, 56), weight="bold", va="center")
        actions, probabilities = zip(*_bars(play), strict=True)
        places = row + 1 + np.arange(len(actions))
        bars = axes.barh(places, probabilities, color=BLUE if play.leads else GREY)
        axes.bar_label(bars, list(map(repr, probabilities)), padding=3, size="small")
        ticks.update(zip(places, actions, strict=True))
        row = places[-1] + 1.5
    axes.set_yticks(list(ticks), ticks.values())
    axes.set(xlim=(0, 1.08), ylim=(row - 0.7, -0.7), xlabel="Probability")
    axes.spines["left"].set_visible(False)
    axes.tick_params(left=False)
    tidy(axes)
    return figure


def progress(result: Answer) -> Canvas | None:
    """Draw the best value and the upper bound over time."""
    if result.value is None or not result.trace:
        return None
    seconds, values, bounds = np.array(
        [(step.seconds, step.value, step.upper_bound) for step in result.trace], dtype=float
    ).T
    figure = Canvas(3.0)
    axes = figure.subplots()
    style: dict[str, Any] = {"drawstyle": "steps-post", "marker": "o", "markevery": [-1]}
    axes.plot(seconds, bounds, color=ORANGE, linestyle="--", label="Upper bound", **style)
    axes.plot(seconds, values, color=BLUE, label="Best proven value", **style)
    axes.update_datalim([(0, result.value)])
    axes.set(xlim=(0, None), xlabel="Seconds", ylabel=f"Utility of {label(result.leader)}")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    tidy(axes)
    return figure


def cases(result: Answer) -> Canvas | None:
    """Draw what the commitment earns at worst and at best."""
    marks = [
        ("Guarantee", result.value if result.guarantee_only else None, BLUE),
        ("Worst case", result.worst_case, BLUE),
        ("Best case", result.best_case, ORANGE),
    ]
    known = [(name, value, colour) for name, value, colour in marks if value is not None]
    if not known:
        return None
    names, values, colours = zip(*known, strict=True)
    figure = Canvas(0.8 + 0.4 * len(known))
    axes = figure.subplots()
    axes.axvspan(min(values), max(values), color=GREY, alpha=0.12, linewidth=0)
    axes.scatter(values, names, c=colours, s=60)
    for name, value in zip(names, values, strict=True):
        axes.annotate(
            f"{value:.6g}", (value, name), (8, 0), textcoords="offset points", va="center"
        )
    axes.margins(x=0.2)
    axes.set(ylim=(len(known) - 0.5, -0.5), xlabel=f"Utility of {label(result.leader)}")
    tidy(axes)
    return figure


def _bars(play: Play) -> list[tuple[str, float]]:
    bars = [(label(action), probability) for action, probability in play.played]
    if len(bars) <= MOST_BARS:
        return bars
    bars.sort(key=lambda bar: -bar[1])
    rest = bars[MOST_BARS - 1 :]
    return [*bars[: MOST_BARS - 1], (f"({len(rest)} others)", math.fsum(p for _, p in rest))]
