"""What a leader should commit to when several followers react with a Nash equilibrium."""

import contextlib
import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lfen.games.bayesian import bayesian
from lfen.games.convert import convert, coverage
from lfen.games.errors import InputError, LfenError, SolverError
from lfen.games.formats import load, save
from lfen.games.generators import generate
from lfen.games.limit import Limit
from lfen.games.model import Game, NormalFormGame, PolymatrixGame
from lfen.result import Interrupted, Result

if TYPE_CHECKING:
    from lfen.api import evaluate, solve

# These load Numba and HiGHS, which reading games and results does not need.
_ON_DEMAND = {"evaluate": "lfen.api", "solve": "lfen.api"}

__all__ = [
    "Game",
    "InputError",
    "Interrupted",
    "LfenError",
    "Limit",
    "NormalFormGame",
    "PolymatrixGame",
    "Result",
    "SolverError",
    "bayesian",
    "convert",
    "coverage",
    "evaluate",
    "generate",
    "load",
    "save",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return _version()
    if name not in _ON_DEMAND:
        raise AttributeError(f"module 'lfen' has no attribute {name!r}")
    return getattr(importlib.import_module(_ON_DEMAND[name]), name)


def _version() -> str:
    """Return the version in pyproject.toml, which an installed package has in its metadata."""
    import tomllib
    from importlib import metadata

    with contextlib.suppress(OSError, KeyError, tomllib.TOMLDecodeError):
        text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
        if (project := tomllib.loads(text)["project"])["name"] == "lfen":
            return project["version"]
    return metadata.version("lfen")


def __dir__() -> list[str]:
    return __all__
