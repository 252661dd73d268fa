"""Writes a report's files."""

from pathlib import Path

from lfen.answer import Answer
from lfen.games.atomic import write_atomically
from lfen.games.model import Game
from lfen.report.canvas import render
from lfen.report.figures import CAPTIONS, figures
from lfen.report.page import page

EXTENSIONS = ("svg", "pdf")


def write_report(result: Answer, folder: Path, game: Game | None) -> None:
    """Write report.html, and each figure as SVG and PDF under figures/."""
    files = {
        f"{kind}.{extension}": render(figure, extension)
        for kind, figure in figures(result, game).items()
        for extension in EXTENSIONS
    }
    pictures = [
        (text, files[f"{kind}.svg"]) for kind, text in CAPTIONS.items() if f"{kind}.svg" in files
    ]
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    write_atomically(folder / "report.html", page(result, pictures).encode())
    for name in (f"{kind}.{extension}" for kind in CAPTIONS for extension in EXTENSIONS):
        if name in files:
            write_atomically(folder / "figures" / name, files[name])
        else:  # a figure of an earlier run would pass for this one's
            (folder / "figures" / name).unlink(missing_ok=True)
