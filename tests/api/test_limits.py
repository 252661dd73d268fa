"""Games with limits or levers, against those whose leader actions are the polytope's corners."""

import itertools
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from reference import corners, inequalities, random_game

import lfen
from lfen import Limit
from scripts.audit.judge import Subgame
from scripts.audit.written import Written

MODES = ("pessimistic", "optimistic")
KINDS = ("normal_form", "polymatrix")
GAP = 1e-3
# Levers and limits, for a leader with the actions a0, a1 and a2.
CHOICES = {
    "cap": ({}, [Limit({"a0": 1}, at_most=0.3), Limit({"a1": 1}, at_most=0.6)]),
    "budget": ({}, [Limit({"a0": 300, "a1": 100, "a2": 200}, at_least=150, at_most=225)]),
    "equality": ({}, [Limit({"a0": 2, "a1": -1}, at_least=0, at_most=0)]),
    "one point": ({}, [Limit({"a0": 3}, 1, 1), Limit({"a1": 1, "a2": -1}, 0, 0)]),
    "two levers": ({"a0": (0, 2), "a1": (1, 3)}, []),
    "a lever beside actions": ({"a1": (0, 2)}, [Limit({"a1": 1, "a2": 2}, at_most=3)]),
    "negative levers": ({"a0": (-2, -0.5), "a2": (-1, 1)}, []),
    "a fixed lever": ({"a0": (1.5, 1.5)}, []),
    "only levers": (
        {"a0": (0, 1), "a1": (0, 1), "a2": (0, 2)},
        [Limit({"a0": 1, "a1": 1, "a2": 1}, 2, 2)],
    ),
}
EVERY = list(itertools.product(KINDS, CHOICES))
# Formulations I and II are slow, so they get few of these.
SOME = [("normal_form", "equality"), ("polymatrix", "a fixed lever")]


@cache
def chosen(kind, choice):
    levers, limits = CHOICES[choice]
    game = random_game(kind, (3, 2, 3), list(CHOICES).index(choice), 10)
    return game.with_levers(levers).with_limits(*limits)


def with_actions(game, vectors):
    """Return the game without limits or levers, in which each action is one of these vectors."""
    vectors, tables = np.array(vectors, object), {}
    for owner, axes, given in game.tables():
        table = given.astype(int).astype(object)
        if 0 in axes:
            axis = axes.index(0)
            table = np.moveaxis(np.tensordot(vectors, table, (1, axis)), 0, axis)
        tables[tuple(axes) if game.kind == "polymatrix" else (owner,)] = table
    return Written((len(vectors), *game.shape[1:]), tables)


def earned(game, vector, mode, pure=False):
    extremes = Subgame(with_actions(game, [vector]), [1]).extremes(pure)
    return float(extremes.of(mode == "pessimistic").low) if extremes else None


@cache
def at_corners(kind, choice, mode, followers="mixed"):
    game = chosen(kind, choice)
    plain = with_actions(game, corners(game)).for_lfen()
    result = lfen.solve(plain, mode, "exact", followers_play=followers, gap=GAP, time_limit=30)
    assert result.status in ("optimal", "infeasible")
    return result


def check(game, result, truth, pure=False):
    """The commitment is allowed and earns its value, and the two intervals overlap."""
    vector = [Fraction(entry) for entry in result.leader_fractions]
    assert all(np.dot(row, vector) >= level for row, level in inequalities(game))
    assert result.leader_strategy == tuple(map(float, vector))
    assert result.value <= earned(game, vector, result.mode, pure)
    if result.method in ("exact", "blackbox") and result.status == "optimal":
        assert result.value == pytest.approx(earned(game, vector, result.mode, pure), rel=GAP)
    assert max(result.value, truth.value) <= min(result.upper_bound, truth.upper_bound)
    assert not any("WITHDRAWN" in note for note in result.notes)


@pytest.mark.parametrize(
    ("mode", "method"), [("pessimistic", "auto"), ("pessimistic", "exact"), ("optimistic", "exact")]
)
@pytest.mark.parametrize(("kind", "choice"), EVERY)
def test_the_optimum_is_that_over_the_corners(kind, choice, method, mode):
    game = chosen(kind, choice)
    result = lfen.solve(game, mode, method, gap=GAP, time_limit=30)
    check(game, result, at_corners(kind, choice, mode))
    assert result.status == "optimal"


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("kind", "choice"), EVERY)
def test_pure_followers(kind, choice, mode):
    game, truth = chosen(kind, choice), at_corners(kind, choice, mode, "pure")
    result = lfen.solve(game, mode, followers_play="pure", gap=GAP, time_limit=30)
    assert result.status == truth.status
    if truth.status == "optimal":
        check(game, result, truth, pure=True)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("method", ["blackbox", "rbfopt"])
@pytest.mark.parametrize("choice", CHOICES)
def test_searches_stay_in_the_polytope(choice, method, mode):
    kind = KINDS[list(CHOICES).index(choice) % 2]
    game, budget = chosen(kind, choice), 8 if method == "rbfopt" else 60
    result = lfen.solve(game, mode, method, max_evaluations=budget, gap=GAP)
    check(game, result, at_corners(kind, choice, mode))


@pytest.mark.parametrize(
    ("kind", "choice", "method"),
    [
        *((*case, f"formulation_{number}") for case in SOME for number in (1, 2)),
        *((*case, method) for case in EVERY for method in ("formulation_3", "local")),
    ],
)
def test_the_papers_methods(kind, choice, method):
    game, options = chosen(kind, choice), {"starts": 10} if method == "local" else None
    result = lfen.solve(game, "optimistic", method, gap=GAP, time_limit=30, options=options)
    check(game, result, at_corners(kind, choice, "optimistic"))
    assert result.status == "optimal" or method == "local"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("mode", "method"), [*((mode, "auto") for mode in MODES), ("optimistic", "formulation_3")]
)
def test_a_pure_leader_takes_its_best_allowed_action(kind, mode, method):
    game = random_game(kind, (4, 2, 3), 1, 100)
    ranked = sorted((earned(game, row, mode), a) for a, row in enumerate(np.eye(4, dtype=int)))
    (second, action), (best, banned) = ranked[-2:]
    assert second < best
    game = game.with_limits(Limit({f"a{banned}": 1}, at_most=0.9))
    result = lfen.solve(game, mode, method, leader_plays="pure")
    assert (result.status, result.value) == ("optimal", pytest.approx(second))
    assert result.leader_strategy[action] == 1


@pytest.mark.parametrize("oracle", ["enumeration", "spatial", "mip"])
@pytest.mark.parametrize(("kind", "choice"), EVERY)
def test_each_oracle_evaluates_a_vector(kind, choice, oracle):
    game = chosen(kind, choice)
    points = np.array(corners(game))
    vector = list(points.sum(axis=0) / len(points))
    for mode in MODES:
        result = lfen.evaluate(game, vector, mode, oracle=oracle)
        assert result.value == result.upper_bound == earned(game, vector, mode)
        assert result.leader_fractions == tuple(map(str, vector))
        assert result.confirmation == "confirmed"


def test_the_limits_that_bind_are_named():
    game = lfen.NormalFormGame([[[3], [2], [1]], [[0], [0], [0]]], leader=0).with_limits(
        Limit({"a0": 3}, at_most=1, name="tight"), Limit({"a1": 1}, at_most=0.9, name="loose")
    )
    result = lfen.solve(game, "optimistic")
    assert (result.value, result.leader_fractions) == (7 / 3, ("1/3", "2/3", "0"))
    assert result.binding_limits == ("tight",)


def test_a_rounded_strategy_is_moved_onto_an_equality():
    result = lfen.evaluate(chosen("polymatrix", "one point"), [0.333333, 0.333333, 0.333334])
    assert result.leader_fractions == ("1/3",) * 3


def test_the_fixed_part_need_not_be_named():
    game = chosen("polymatrix", "two levers")
    result = lfen.evaluate(game, {"a0": 2, "a1": 1})
    assert (result.value, result.levers) == (earned(game, [2, 1, 1], MODES[0]), ("a0", "a1"))


@pytest.mark.parametrize(
    ("choice", "strategy", "said"),
    [
        ("cap", [0.5, 0.5, 0], "breaks the limit 'a0 ≤ 0.3'.*0.5, which is above 0.3"),
        ("budget", [0, 1, 0], "100, which is below 150"),
        ("two levers", [2.5, 1, 1], "lever 'a0' to 2.5, outside its bounds 0 and 2"),
        ("two levers", {"a0": 1}, "lever 'a1' to 0, outside"),
        ("a lever beside actions", [0.5, 1, 0.2], "probabilities sum to 0.7"),
        ("a lever beside actions", [1.5, 1, -0.5], "negative probability, -0.5, for 'a2'"),
        ("cap", {"a3": 1}, "a3"),
    ],
)
def test_a_strategy_outside_the_polytope_is_refused(choice, strategy, said):
    with pytest.raises(lfen.InputError, match=said):
        lfen.evaluate(chosen("normal_form", choice), strategy)


@pytest.mark.parametrize(
    ("choice", "said"), [("two levers", "no meaning for levers"), ("one point", "no single action")]
)
def test_a_pure_leader_needs_an_allowed_action(choice, said):
    with pytest.raises(lfen.InputError, match=said):
        lfen.solve(chosen("normal_form", choice), leader_plays="pure")


@pytest.mark.parametrize("least", [0.31, 0.300000000001])
def test_limits_that_nothing_satisfies_are_named(least):
    game = chosen("normal_form", "cap").with_limits(Limit({"a0": 1}, at_least=least, name="floor"))
    with pytest.raises(lfen.InputError, match=r"no commitment satisfies.*floor"):
        lfen.solve(game)
