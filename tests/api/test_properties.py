"""Seeded properties of whole runs: no value is overstated, and no bound is ever beaten."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import grid, payoffs_of, pure_values, small_games, value_and_regret, worst_and_best

import lfen

QUICK = {"max_evaluations": 60, "time_limit": 20, "gap": 1e-3}


def slack(game):
    return 1e-6 * (np.ptp(payoffs_of(game)[0]) or 1)


def check_answer(game, result):
    assert not any("WITHDRAWN" in note for note in result.notes)
    assert result.confirmation != "disagreed"
    profile = [np.array(s) for s in (result.leader_strategy, *result.follower_strategies)]
    value, regret = value_and_regret(payoffs_of(game), profile)
    assert value == pytest.approx(result.value, abs=slack(game))
    assert regret == pytest.approx(result.max_regret, abs=1e-10)
    assert regret <= 1e-6


@settings(max_examples=25)
@given(small_games())
def test_no_commitment_beats_a_bound(game):
    payoffs = payoffs_of(game)
    worst = lfen.solve(game, "pessimistic", "exact", **QUICK)
    best = lfen.solve(game, "optimistic", "exact")
    on_grid = np.max([worst_and_best(payoffs, point) for point in grid(game.shape[0], 6)], axis=0)
    for result, found in zip((worst, best), on_grid, strict=True):
        check_answer(game, result)
        assert found <= result.upper_bound + slack(game)
    assert best.status == "optimal"
    assert worst.value <= best.upper_bound + slack(game)
    fractions = [*map(Fraction, worst.leader_fractions)]
    assert worst.value <= worst_and_best(payoffs, fractions)[0] + 1e-6 * slack(game)


@settings(max_examples=30)
@given(st.integers(2, 4).flatmap(small_games))
def test_pure_followers_are_solved_to_the_supremum(game):
    payoffs = payoffs_of(game)
    listed = [v for point in grid(game.shape[0], 12) if (v := pure_values(payoffs, point))]
    for mode, pick in (("pessimistic", min), ("optimistic", max)):
        result = lfen.solve(game, mode, "exact", followers_play="pure")
        if result.status == "infeasible":
            assert not listed
            continue
        check_answer(game, result)
        assert all(max(strategy) == 1 for strategy in result.follower_strategies)
        assert result.additive_gap <= 100 * slack(game)
        assert max(map(pick, listed), default=-np.inf) <= result.upper_bound + slack(game)
        assert result.value == pytest.approx(pick(pure_values(payoffs, result.leader_strategy)))


@settings(max_examples=12)
@given(small_games())
def test_optimal_agrees_with_the_papers_formulation(game):
    ours, papers = (lfen.solve(game, "optimistic", m) for m in ("exact", "formulation_3"))
    assert ours.status == papers.status == "optimal"
    assert ours.value == pytest.approx(papers.value, abs=200 * slack(game))


@settings(max_examples=10)
@given(small_games(), st.sampled_from(["blackbox", "rbfopt"]))
def test_searches_stay_below_the_proven_bounds(game, method):
    for mode in ("pessimistic", "optimistic"):
        result = lfen.solve(game, mode, method, max_evaluations=12)
        check_answer(game, result)
        assert result.confirmation == "confirmed"
        assert result.worst_case <= result.best_case + slack(game)
        assert result.value <= lfen.solve(game, mode, "exact", **QUICK).upper_bound + slack(game)


@settings(max_examples=25)
@given(small_games(), st.permutations(range(3)), st.integers(0, 10**6))
def test_relabelling_players_and_actions_changes_no_value(game, seats, seed):
    rng, payoffs = np.random.default_rng(seed), payoffs_of(game)
    orders = [rng.permutation(size) for size in game.shape]
    shuffled = payoffs[np.ix_(range(3), *orders)][list(seats)].transpose(0, *np.add(seats, 1))
    other = lfen.NormalFormGame(shuffled, leader=seats.index(0))
    commitment = rng.multinomial(4, np.full(game.shape[0], 1 / game.shape[0])) / 4
    for mode in ("pessimistic", "optimistic"):
        same = lfen.evaluate(other, commitment[orders[0]], mode).value
        assert lfen.evaluate(game, commitment, mode).value == pytest.approx(same, abs=slack(game))
    values = [lfen.solve(g, "optimistic").value for g in (game, other)]
    assert values[0] == pytest.approx(values[1], abs=200 * slack(game))


@pytest.mark.parametrize(
    "name",
    [
        "bertrand_oligopoly",
        "bidirectional_leg",
        "uniform_leg",
        "minimum_effort",
        "random_graphical",
        "dispersion",
        "covariant",
        "travelers_dilemma",
        "security",
    ],
)
def test_methods_are_consistent_on_structured_games(name):
    game = lfen.generate(name, seed=1, actions=2 if name == "covariant" else 3)  # SCIP is slow
    runs = {
        "optimistic": ["exact", "formulation_3", "local", "blackbox"],
        "pessimistic": ["exact", "blackbox", "rbfopt"],
    }
    for mode, methods in runs.items():
        results = [lfen.solve(game, mode, m, max_evaluations=16, time_limit=20) for m in methods]
        assert max(r.value for r in results) <= min(r.upper_bound for r in results) + 1e-4
        for result in results:
            checked = lfen.evaluate(game, result.leader_strategy, mode, oracle="spatial")
            assert checked.value == pytest.approx(result.value, abs=1e-4)
