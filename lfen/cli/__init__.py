"""The ``lfen`` command: the only part of the project that knows Hydra."""

import sys

INTERRUPTED = 130


def main() -> None:
    """Run the command in ``sys.argv``."""
    try:
        from lfen.cli import entry
    except KeyboardInterrupt:  # loading takes a second
        sys.exit(INTERRUPTED)
    entry.main()
