import numpy as np
import pytest

import lfen
from lfen import InputError, Limit, NormalFormGame

GATES = ["north", "south"]
SMUGGLER = NormalFormGame(
    [[[0, -4], [-6, 0]], [[-3, 4], [6, -3]]], 0, players=["Guard", "S"], actions=[GATES, GATES]
)
# The leader is the second player here, and has its actions in the other order.
THIEF = NormalFormGame(
    [[[2, -5], [-5, 1], [0, 0]], [[-2, 0], [0, -1], [0, 0]]],
    players=["T", "Guard"],
    actions=[[*GATES, "home"], GATES[::-1]],
)
MATRICES = {
    (0, 1): [[0, -3], [-4.5, 0]],
    (0, 2): [[0, -0.25, 0], [-0.5, 0, 0]],
    (1, 0): [[-3, 6], [4, -3]],
    (2, 0): [[-5, 2], [1, -5], [0, 0]],
}


def matrices(game):
    return {pair: matrix.tolist() for pair, matrix in game.matrices.items()}


def test_types_become_a_star_with_the_leader_weighted_by_the_priors():
    game = lfen.bayesian({"Smuggler": (0.75, SMUGGLER), "Thief": (0.25, THIEF)})
    assert (game.players, game.leader) == (("Guard", "Smuggler", "Thief"), 0)
    assert matrices(game) == MATRICES


@pytest.mark.parametrize("name", ["types_v2.yaml", "types.dobss"])
def test_files_of_types(samples, tmp_path, name):
    game = lfen.load(samples / name)
    assert (matrices(game), game.leader, game.actions[2]) == (MATRICES, 0, (*GATES, "home"))
    lfen.save(game, tmp_path / "again.json")
    assert lfen.load(tmp_path / "again.json").fingerprint == game.fingerprint


def test_common_choices_carry_over():
    limit = Limit({"north": 1}, at_most=0.4)
    games = [g.with_limits(limit).with_levers({"south": (0, 2)}) for g in (SMUGGLER, THIEF)]
    game = lfen.bayesian({"a": (1, games[0]), "b": (0, games[1])})
    assert (game.limits, game.levers) == ((limit,), {"south": (0, 2)})


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ((0.4, THIEF), "sum to 0.9"),
        ((-0.5, THIEF), "'b' is negative"),
        ((np.nan, THIEF), "prior of the type 'b'"),
        (THIEF, "'b' needs a pair"),
        ((0.5, THIEF.with_leader("T")), "'a' and 'b' give the leader different actions"),
        ((0.5, THIEF.with_levers({"north": (0, 1)})), "different limits or levers"),
        ((0.5, lfen.generate("normal_form")), "'b' has 3 players"),
    ],
)
def test_wrong_types_are_named(second, cause):
    with pytest.raises(InputError, match=cause):
        lfen.bayesian({"a": (0.5, SMUGGLER), "b": second})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-6,6 0,-3", "-6,6", "line 7: expected 2 pairs"),
        ("-6,6", "-6;6", "line 7: '-6;6' is not a pair"),
        ("-6,6", "-6,x", "line 7: 'x' is not a number"),
        ("|home", "", "line 10: expected 3 names"),
        ("0.25", "0.5", "sum to 1.25"),
        ("2\n2\n", "2\n3\n", "line 12: the file ends where the prior of type 3"),
        ("2\n2\n", "2\n1\n", "line 8: the file goes on"),
    ],
)
def test_a_wrong_dobss_file(samples, read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read((samples / "types.dobss").read_text().replace(old, new))


def test_thousands_of_followers_are_allowed_when_few_of_them_meet():
    assert len(lfen.generate("bayesian", types=5000, actions=[2, 3]).matrices) == 10_000
    assert len(lfen.generate("polymatrix", players=5001, actions=1, graph="star").shape) == 5001
    with pytest.raises(InputError, match="matrices; the limit"):
        lfen.generate("polymatrix", players=400, actions=1)
