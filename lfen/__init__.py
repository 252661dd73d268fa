"""What a leader should commit to when several followers react with a Nash equilibrium."""

from games.convert import convert
from games.errors import InputError, LfenError, SolverError
from games.formats import load, save
from games.generators import generate
from games.model import Game, NormalFormGame, PolymatrixGame
from lfen.api import evaluate, solve
from lfen.result import Result
from lfen.run import Interrupted

__all__ = [
    "Game",
    "InputError",
    "Interrupted",
    "LfenError",
    "NormalFormGame",
    "PolymatrixGame",
    "Result",
    "SolverError",
    "convert",
    "evaluate",
    "generate",
    "load",
    "save",
    "solve",
]
