"""How the rows of a sweep reach the process that started it: a small file for each job."""

import dataclasses
import json
from pathlib import Path

from lfen.cli.console import complain
from lfen.games.atomic import write_atomically
from lfen.report.rows import Row


class Ledger:
    """The rows in one sweep's folder."""

    def __init__(self, sweep_folder: Path) -> None:
        self.folder = sweep_folder / ".rows"

    def record(self, row: Row) -> None:
        """Write or replace a job's row. The job goes on if that fails."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            content = json.dumps(dataclasses.asdict(row)).encode()
            write_atomically(self.folder / f"{row.job}.json", content)
        except OSError as error:
            complain(f"job {row.job} cannot write its row of the summary: {error}")

    def rows(self) -> list[Row]:
        """Return the rows in the order of their jobs."""
        rows = [Row(**json.loads(path.read_bytes())) for path in self.folder.glob("*.json")]
        return sorted(rows, key=lambda row: row.job)

    def clear(self) -> None:
        """Forget the rows of an earlier sweep in the same folder."""
        for path in self.folder.glob("*.json"):
            path.unlink()
