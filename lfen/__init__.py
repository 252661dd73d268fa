"""What a leader should commit to when several followers react with a Nash equilibrium."""

from games.errors import InputError, LfenError, SolverError
from games.model import Game, NormalFormGame, PolymatrixGame
from lfen.result import Result

__all__ = [
    "Game",
    "InputError",
    "LfenError",
    "NormalFormGame",
    "PolymatrixGame",
    "Result",
    "SolverError",
]
