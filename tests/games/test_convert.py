from fractions import Fraction
from types import SimpleNamespace

import nashpy
import numpy as np
import pytest
from quantecon import game_theory

from lfen.games.convert import convert
from lfen.games.errors import InputError
from lfen.games.generators import generate


def gambit_stand_in(is_tree=False):
    """What ``convert`` uses of a pygambit game, which takes minutes to compile."""
    players = [
        SimpleNamespace(label="Row", strategies=[SimpleNamespace(label="")] * 2),
        SimpleNamespace(label="Column", strategies=["left"]),
    ]
    tables = [np.array([[Fraction(1, 3)], [Fraction(2)]]), np.array([[Fraction(3)], [Fraction(4)]])]
    return SimpleNamespace(is_tree=is_tree, title="T", players=players, to_arrays=lambda: tables)


def test_pygambit():
    game = convert(gambit_stand_in(), leader="Row")
    assert (game.title, game.leader, game.actions) == ("T", 0, (("_1", "_2"), ("left",)))
    assert game.payoffs.tolist() == [[[1 / 3], [2]], [[3], [4]]]


def test_a_pygambit_profile_without_an_outcome_pays_nothing():
    theirs = gambit_stand_in()
    theirs.to_arrays = lambda: Fraction(None)
    theirs.to_nfg = lambda: 'NFG 1 R "" { "Row" "Column" } { 2 1 } { { "" 1 2 } } 0 1'
    assert convert(theirs).payoffs.tolist() == [[[0], [1]], [[0], [2]]]


def test_quantecon_normal_form():
    theirs = game_theory.NormalFormGame(np.random.default_rng(0).random((2, 3, 4, 3)))
    game = convert(theirs)
    assert game.leader == 2
    for outcome in np.ndindex(2, 3, 4):
        assert game.payoffs[:, *outcome].tolist() == list(theirs[outcome])


def test_quantecon_polymatrix():
    source = generate("polymatrix", actions=[2, 3, 4], graph="star")
    theirs = game_theory.PolymatrixGame(source.matrices, nums_actions=source.shape)
    game = convert(theirs, leader=0)
    assert (game.kind, game.leader) == ("polymatrix", 0)
    assert game.to_normal_form().payoffs == pytest.approx(convert(theirs.to_nfg()).payoffs)


def test_nashpy():
    assert convert(nashpy.Game([[1, 2]], [[3, 4]])).payoffs.tolist() == [[[1, 2]], [[3, 4]]]
    assert convert(nashpy.Game([[1, 2]])).payoffs.tolist() == [[[1, 2]], [[-1, -2]]]


def test_our_own_game_keeps_its_leader():
    game = generate("security")
    assert (convert(game).leader, convert(game, 1).leader) == (0, 1)


@pytest.mark.parametrize(
    ("obj", "cause"), [(gambit_stand_in(is_tree=True), "extensive"), ("game.nfg", "use load")]
)
def test_other_objects_are_refused(obj, cause):
    with pytest.raises(InputError, match=cause):
        convert(obj)
