"""Small games on which floating point alone gives false answers, each worked out exactly."""

import json
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from installed import require

import lfen
from lfen.core.verdict import RATIONAL, SOLVER
from lfen.oracles.contract import Minimum
from scripts.audit.judge import Subgame
from scripts.audit.written import Written, table

MODES = ("pessimistic", "optimistic")
CASES = json.loads(Path(__file__).with_name("written.json").read_text())
SOLVED = [case for case in CASES["ties"] if "strategy" not in case["call"]]
EVALUATED = [case for case in CASES["ties"] if "strategy" in case["call"]]
# The follower is indifferent at (1/3, 2/3), where the leader gets 4/3 or 10/3.
THIRDS = lfen.NormalFormGame(
    [[[2, 4], [1, 3]], [[2, 0], [0, 1]]], leader=0, actions=[["Up", "Down"], ["Left", "Right"]]
)


def name(case):
    return case["name"]


def game_of(case):
    return lfen.NormalFormGame(case["payoffs"], leader=0)


def judged(case, strategy, call):
    """Return what a strategy earns, with each number read as the decimal that it prints as."""
    written = Written.normal_form(np.array(case["payoffs"]).astype(str).tolist())
    shares = [Fraction(str(share)) for share in strategy]
    subgame = Subgame(written, [share / sum(shares) for share in shares])
    low, high = subgame.extremes(call.get("followers_play") == "pure").of(call["mode"] == MODES[0])
    assert low == high
    return float(low)


@pytest.mark.parametrize("case", SOLVED, ids=name)
def test_an_optimum_beside_ties_and_penalties(case):
    call, right = case["call"], case["right"]
    assert judged(case, case["witness"], call) == right
    result = lfen.solve(game_of(case), **call)
    assert (result.status, result.confirmation) == ("optimal", "confirmed")
    assert result.value == judged(case, result.leader_fractions, call)
    assert result.value <= right <= result.upper_bound <= result.value + max(1e-4 * right, 5e-6)


@pytest.mark.parametrize("case", EVALUATED, ids=name)
def test_a_value_beside_a_tie(case):
    call = case["call"] | ({"solver": "scip"} if "solver" in case["call"] else {})
    truth = judged(case, call["strategy"], call)
    assert truth == pytest.approx(case["right"], rel=1e-5)
    result = lfen.evaluate(game_of(case), **call)
    assert (result.value, result.upper_bound) == pytest.approx((truth, truth), rel=1e-14, abs=0)
    assert (result.status, result.value_rests_on) == ("optimal", RATIONAL)


@pytest.mark.parametrize("case", [case for case in EVALUATED if "solver" in case["call"]], ids=name)
def test_near_ties_on_a_linear_solver(case):
    solver = require(case["call"]["solver"])
    result = lfen.evaluate(game_of(case), **case["call"] | {"solver": solver})
    truth = judged(case, [1], case["call"])
    assert (result.value, result.upper_bound) == pytest.approx((truth, truth), abs=1e-11)
    assert (result.oracle, result.value_rests_on) == (f"mip/{case['call']['solver']}", RATIONAL)


def test_a_search_does_not_stop_at_a_missed_equilibrium():
    case = EVALUATED[0]
    result = lfen.solve(game_of(case), max_evaluations=300)
    assert result.value == judged(case, result.leader_fractions, case["call"])


@pytest.mark.parametrize("case", CASES["suprema"], ids=name)
@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_proof_closes_through_degenerate_equilibria(case, method):
    result = lfen.solve(game_of(case), method=method, gap=1e-3, time_limit=30)
    assert result.status == "optimal"
    assert result.value <= case["supremum"] <= result.upper_bound <= 1.001 * result.value
    assert result.value == judged(case, result.leader_fractions, {"mode": "pessimistic"})


@pytest.mark.parametrize(
    ("first", "second", "values"),
    [
        (0.1 + 0.2, 0.3, [1, 9]),
        (0.1 + 0.2 - 0.3, 0, [1, 9]),
        (1 - 2 / 3, 1 / 3, [1, 9]),
        (1_000_000.1 + 0.2, 1_000_000.3, [1, 9]),
        (0.333333333333, 1 / 3, [9, 9]),
        (0.3, 0.30000000001, [9, 9]),
        (250_000_000.02, 250_000_000.01, [1, 1]),
        (250_000_000.01, 250_000_000.02, [9, 9]),
    ],
)
def test_only_the_rounding_of_inputs_is_a_tie(first, second, values):
    game = lfen.NormalFormGame([[[1, 9, 5, 5]], [[first, second, -1, -2]]], leader=0)
    assert [lfen.evaluate(game, [1], mode).value for mode in MODES] == values


@pytest.mark.parametrize(
    "strategy",
    [
        [Fraction(1, 3), Fraction(2, 3)],
        ["1/3", "2/3"],
        [1 / 3, 2 / 3],
        {"Down": "2/3", "Up": Fraction(1, 3)},
    ],
)
def test_a_commitment_on_a_tie_is_evaluated_there(strategy):
    result = lfen.evaluate(THIRDS, strategy)
    assert (result.value, result.worst_case, result.best_case) == (4 / 3, 4 / 3, 10 / 3)
    assert result.leader_fractions == ("1/3", "2/3")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("side", "value"), [(-1, 10 / 3), (1, 4 / 3)])
def test_fractions_tell_apart_what_doubles_cannot(mode, side, value):
    up = Fraction(1, 3) + Fraction(side, 10**30)
    assert lfen.evaluate(THIRDS, [up, 1 - up], mode).value == value


def test_a_strategy_by_name():
    pandas = pytest.importorskip("pandas")
    shares = {"Down": 0.75, "Up": 0.25}
    for strategy in (shares, pandas.Series(shares), pandas.Series([0.25, 0.75])):
        result = lfen.evaluate(THIRDS, strategy)
        assert (result.value, result.leader_strategy) == (3.25, (0.25, 0.75))
    assert lfen.evaluate(THIRDS, {"Down": 1}).value == 3


@pytest.mark.parametrize("method", ["auto", "exact", "formulation_3"])
def test_a_commitment_that_must_rest_on_a_tie_is_given_as_fractions(method):
    """The middle reply, which pays 9, is a best response at (1/3, 2/3) alone."""
    game = lfen.NormalFormGame([[[1, 9, 1]] * 2, [[2, 0, -2], [-1, 0, 1]]], leader=0)
    result = lfen.solve(game, "optimistic", method)
    assert (result.value, result.leader_fractions) == (9, ("1/3", "2/3"))
    assert lfen.evaluate(game, result.leader_fractions, "optimistic").value == 9
    assert lfen.evaluate(game, [0.333333, 0.666667], "optimistic").value == 1


@pytest.mark.parametrize("told", [0.0, 0.9])
def test_a_solver_that_is_wrong_either_way_is_overruled(monkeypatch, told):
    wrong = Minimum(told, told, (np.array([0.0, 1.0]),), SOLVER)
    monkeypatch.setattr("lfen.oracles.mip.oracle.MipOracle.solve", lambda *_: wrong)
    result = lfen.evaluate(THIRDS, ["1/3", "2/3"], oracle="mip")
    assert (result.value, result.upper_bound) == (4 / 3, 4 / 3)
    assert (result.confirmation, result.value_rests_on) == ("disagreed", RATIONAL)
    assert any("overruled" in note for note in result.notes)


def test_a_solver_that_is_right_is_confirmed():
    result = lfen.evaluate(THIRDS, ["1/3", "2/3"], oracle="mip")
    assert (result.value, result.confirmation, result.notes) == (4 / 3, "confirmed", ())


def test_an_irrational_value_is_enclosed():
    """Each follower is indifferent where the others' chances multiply to 1/2."""

    def payoff(player, _, *s):
        if player == 0:
            return s[0] * (1 - s[1])
        return s[player - 1] * (2 * all(s[: player - 1] + s[player:]) - 1)

    game = lfen.NormalFormGame(table((4, 1, 2, 2, 2), payoff).astype(float), leader=0)
    result, truth = lfen.evaluate(game, [1], "optimistic"), math.sqrt(0.5) - 0.5
    assert result.status == "optimal"
    assert truth - 1e-9 <= result.value <= truth + 1e-16
    assert truth - 1e-16 <= result.upper_bound
