"""The end of a sweep: its table, summary.csv and the comparison plot."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from lfen.cli.console import say, shown
from lfen.cli.ledger import Ledger
from lfen.cli.output import writing
from lfen.games.atomic import write_atomically
from lfen.games.errors import LfenError
from lfen.report.rows import Row, summary_sheet, summary_table

PLOT_EXTENSIONS = ("png", "pdf")
AGAIN = "The same command runs only the jobs that have no result yet."


class SweepStart(Callback):
    """Learns a sweep's folder. Hydra has no callback for a sweep that ends with an exception."""

    folder: ClassVar[Path | None] = None

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        SweepStart.folder = Path(config.hydra.sweep.dir).absolute()
        Ledger(SweepStart.folder).clear()


@contextlib.contextmanager
def summarised() -> Iterator[None]:
    """If the block runs a sweep, summarise it however it ends, and raise if a job failed."""
    SweepStart.folder = None
    try:
        yield
    except Exception as error:
        if not _summarise():
            raise
        cause = str(error).strip().partition("\n")[0]
        raise LfenError(
            f"the sweep ended early ({type(error).__name__}: {cause})\n{AGAIN}"
        ) from error
    except KeyboardInterrupt:
        if _summarise():
            say(AGAIN)
        raise
    rows = _summarise()
    if SweepStart.folder is not None and not rows:
        raise LfenError(f"no job could write to {shown(SweepStart.folder)}: there is no summary")
    if failed := sum(row.status in ("failed", "unfinished") for row in rows):
        raise LfenError(f"{failed} of {len(rows)} jobs failed; the table gives the reasons")


def _summarise() -> list[Row]:
    folder = SweepStart.folder
    if folder is None or not (rows := Ledger(folder).rows()):
        return []
    say(f"\n{summary_table(rows)}\n")
    with writing(folder / "summary.csv"):
        write_atomically(folder / "summary.csv", summary_sheet(rows))
    say(f"Summary: {shown(folder / 'summary.csv')}")

    from lfen.report.canvas import render
    from lfen.report.comparison import comparison

    figure = comparison(rows)
    for extension in PLOT_EXTENSIONS:
        with writing(path := folder / f"comparison.{extension}"):
            write_atomically(path, render(figure, extension))
    say(f"Plot:    {shown(folder / 'comparison.png')}")
    return rows
