"""Games from pygambit, QuantEcon and Nashpy, recognised by their attributes and never imported."""

from typing import Any

import numpy as np

from lfen.games.errors import InputError
from lfen.games.formats.labels import distinct
from lfen.games.model import Game, Leader, NormalFormGame, PolymatrixGame
from lfen.games.sizes import check_shape


def convert(obj: Any, leader: Leader = None) -> Game:
    """Return another library's game as ours. The last player leads unless ``leader`` is given.

    Takes a strategic ``pygambit.Game``, QuantEcon's ``NormalFormGame`` or ``PolymatrixGame``, or a
    ``nashpy.Game``. One of our own games keeps its leader.
    """
    if isinstance(obj, Game):
        return obj if leader is None else obj.with_leader(leader)
    if hasattr(obj, "is_tree"):
        return _from_gambit(obj, leader)
    if hasattr(obj, "polymatrix"):
        return PolymatrixGame(obj.polymatrix, leader)
    if hasattr(obj, "payoff_profile_array"):
        return NormalFormGame(np.moveaxis(obj.payoff_profile_array, -1, 0), leader)
    if hasattr(obj, "payoff_matrices"):
        return NormalFormGame(obj.payoff_matrices, leader)
    raise InputError(
        f"cannot convert an object of type {type(obj).__name__}: give a pygambit, QuantEcon or "
        "Nashpy game. For an array use NormalFormGame, and for a file use load"
    )


def _from_gambit(game: Any, leader: Leader) -> NormalFormGame:
    if game.is_tree:
        raise InputError(
            "this pygambit game is in extensive form: export its strategic form with to_nfg, "
            "and load that file"
        )
    if not hasattr(game, "to_arrays"):
        raise InputError("this pygambit has no Game.to_arrays: upgrade it, or load an .nfg file")
    # A strategy is an object with a label or, in later versions, the label itself.
    actions = [[getattr(s, "label", s) for s in player.strategies] for player in game.players]
    check_shape([len(names) for names in actions], "the game")
    return NormalFormGame(
        game.to_arrays(),
        leader,
        players=distinct([player.label for player in game.players]),
        actions=[distinct(names) for names in actions],
        title=game.title,
    )
