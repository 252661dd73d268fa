"""The ``lfen`` command: the only part of the project that knows Hydra."""

from lfen.cli.entry import main

__all__ = ["main"]
