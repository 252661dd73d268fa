"""What the command prints."""

import contextlib
import os
import sys
from pathlib import Path

from lfen.report.names import printable


def say(text: str) -> None:
    """Print at once. A closed pipe or a full log file must not keep files from being saved."""
    with contextlib.suppress(OSError):
        print(text, flush=True)


def complain(message: str) -> None:
    """Print an error or a warning."""
    with contextlib.suppress(OSError):
        print("lfen:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def shown(path: Path) -> str:
    """Return the path, relative if it lies under the current folder."""
    here = Path.cwd()
    return printable(os.fspath(path.relative_to(here) if path.is_relative_to(here) else path))
