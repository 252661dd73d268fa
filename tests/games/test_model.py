import pickle

import numpy as np
import pytest

from lfen.games.errors import InputError
from lfen.games.generators import generate
from lfen.games.model import NormalFormGame, PolymatrixGame

ZEROS = np.zeros((2, 1, 2))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: NormalFormGame([[[1, 2], [3]], [[1, 2], [3, 4]]]), "rectangular"),
        (lambda: NormalFormGame([[[1j]], [[1]]]), "real numbers"),
        (lambda: NormalFormGame([[[1]], [[np.nan]]]), r"nan at \[1, 0, 0\]"),
        (lambda: NormalFormGame(np.zeros((3, 2, 2))), "n players need"),
        (lambda: NormalFormGame(np.zeros((2, 0, 2))), "empty"),
        (lambda: NormalFormGame(ZEROS, players=["A", "A"]), "must differ"),
        (lambda: NormalFormGame(ZEROS, actions=[["x"], ["y"]]), "2 names"),
        (lambda: NormalFormGame(ZEROS, -1), "no player"),
        (lambda: NormalFormGame(ZEROS, 1, players=["1", "2"]), "ambiguous"),
        (lambda: PolymatrixGame([[1]]), "dictionary"),
        (lambda: PolymatrixGame({(0, 0): [[1]]}), "two different"),
        (lambda: PolymatrixGame({(0, 1): [[1, 2]], (1, 0): [[1, 2]]}), "rows of"),
        (lambda: PolymatrixGame({(0, 2): [[1]]}), "player 1 has no actions"),
    ],
)
def test_a_wrong_game_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


@pytest.mark.parametrize(("leader", "position"), [(None, 1), ("2", 1), (0, 0), ("#1", 1)])
def test_the_leader_among_numbered_players(leader, position):
    game = PolymatrixGame({(0, 1): [[1]]}, leader, players=["1", "2"])
    assert game.leader == game.to_normal_form().leader == position


def test_names_are_always_valid_unicode():
    game = NormalFormGame(ZEROS, players=["\ud800", "B"], title="a\udfff")
    assert (game.players, game.title) == (("?", "B"), "a?")


def test_a_game_keeps_its_own_copy_of_the_payoffs():
    payoffs = ZEROS.copy()
    game = NormalFormGame(payoffs)
    payoffs += 1
    assert not game.payoffs.any()
    assert not game.payoffs.flags.writeable


def test_the_fingerprint_follows_payoffs_and_leader_but_not_names():
    game = NormalFormGame(ZEROS)
    assert game.fingerprint == NormalFormGame(-ZEROS, players=["A", "B"]).fingerprint
    others = [game.with_leader(0), NormalFormGame(ZEROS + 5e-324), NormalFormGame(ZEROS.mT)]
    assert game.fingerprint not in [other.fingerprint for other in others]


def test_a_polymatrix_game_pays_the_sum_of_its_matrices():
    game = generate("polymatrix", players=4, actions=[2, 3, 1, 2], graph="random", edges=2)
    payoffs = pickle.loads(pickle.dumps(game)).to_normal_form().payoffs
    for player, *at in np.ndindex(payoffs.shape):
        own = [m[at[i], at[j]] for (i, j), m in game.matrices.items() if i == player]
        assert payoffs[player, *at] == pytest.approx(sum(own))
    for player, table in enumerate(payoffs):
        assert game.payoff_range(player) == pytest.approx((table.min(), table.max()))
