"""The figure that compares the jobs of a sweep."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from lfen.report.canvas import BLUE, ORANGE, Canvas, tidy
from lfen.report.names import label
from lfen.report.rows import Row, varied

SEEDS = ("seed", "game.seed")
PANELS = {"value": "Value", "additive_gap": "Bound minus value", "seconds": "Seconds"}
MOST_SETTINGS = 150


def comparison(rows: Sequence[Row]) -> Canvas:
    """Draw a line per setting, with a dot for each seed and a stroke at their mean."""
    keys = [key for key in varied(rows) if key not in SEEDS] or varied(rows)
    groups: dict[str, list[Row]] = {}
    for row in rows:
        name = ", ".join(label(row.overrides.get(key, ""), 24) for key in keys)
        groups.setdefault(name or "all jobs", []).append(row)
    shown = dict(list(groups.items())[:MOST_SETTINGS])
    names = [_with_failures(name, group) for name, group in shown.items()]
    figure = Canvas(1.5 + 0.25 * len(shown), 7.5 + 0.08 * max(map(len, names)))
    panels = figure.subplots(1, len(PANELS))
    for axes, (column, title) in zip(panels, PANELS.items(), strict=True):
        for name, style, points in _marks(shown, column):
            axes.plot(
                [x for x, _ in points], [y for _, y in points], linestyle="", label=name, **style
            )
        axes.set(xlabel=title, ylim=(len(shown) - 0.5, -0.5), yticks=[])
        axes.hlines(
            range(len(shown)), 0, 1, transform=axes.get_yaxis_transform(), color="0.92", zorder=0
        )
        tidy(axes)
    panels[0].set_yticks(range(len(shown)), names)
    cut = f" (the first {len(shown)} of {len(groups)})" if len(shown) < len(groups) else ""
    figure.suptitle(label(", ".join(keys), 100) + cut, x=0.01, ha="left", size="medium")
    figure.legend(handles=panels[0].lines, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _marks(
    groups: Mapping[str, Sequence[Row]], column: str
) -> list[tuple[str, dict[str, object], list[tuple[float, int]]]]:
    cold: list[tuple[float, int]] = []
    warm: list[tuple[float, int]] = []
    means = []
    for line, group in enumerate(groups.values()):
        known = [row for row in group if getattr(row, column) is not None]
        for row in known:
            (warm if row.cache_hits else cold).append((getattr(row, column), line))
        if known:
            means.append((fmean(getattr(row, column) for row in known), line))
    return [
        ("Job", {"marker": "o", "color": BLUE, "alpha": 0.6}, cold),
        ("Job with cache hits", {"marker": "o", "color": ORANGE, "fillstyle": "none"}, warm),
        ("Mean", {"marker": "|", "color": "black", "markersize": 12}, means),
    ]


def _with_failures(name: str, group: Sequence[Row]) -> str:
    missing = sum(row.value is None for row in group)
    return f"{name} ({missing} without a value)" if missing else name
