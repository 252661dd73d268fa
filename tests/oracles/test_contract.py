"""One suite for every oracle and solver."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from installed import require
from reference import (
    payoffs_of,
    pure_values,
    random_game,
    small_games,
    value_and_regret,
    worst_and_best,
)

import lfen
from lfen.core.deadline import Deadline
from lfen.games.scaling import scaled_form
from lfen.oracles.choice import choose_oracle

OWN = [
    (kind, name, "auto")
    for kind in ("normal_form", "polymatrix")
    for name in ("enumeration", "spatial")
]
MIPS = [("normal_form", "mip", solver) for solver in ("scip", "gurobi")]
MIPS += [("polymatrix", "mip", solver) for solver in ("highs", "scip", "cbc", "cplex", "gurobi")]


@pytest.fixture(params=OWN + MIPS, ids="-".join)
def case(request):
    kind, name, solver = request.param
    if solver != "auto":
        require(solver)
    return kind, name, solver


def judge(game, commitment, name, solver, pessimistic, seconds=60, cutoff=-math.inf, pure=False):
    form = scaled_form(game)
    oracle = pickle.loads(pickle.dumps(choose_oracle(form, name, solver, pure)))
    induced = form.at(np.array(commitment, dtype=float))
    return form, oracle(induced, pessimistic, Deadline.after(seconds), cutoff)


def check(game, commitment, name, solver):
    payoffs = payoffs_of(game)
    for pessimistic, truth in zip((True, False), worst_and_best(payoffs, commitment), strict=True):
        form, verdict = judge(game, commitment, name, solver, pessimistic)
        close = pytest.approx(truth, abs=1e-6 * form.units.scales[0], rel=0)
        assert verdict.closed and not verdict.overruled
        assert form.unscaled(verdict.low) == close
        value, regret = value_and_regret(payoffs, [np.array(commitment, float), *verdict.reply])
        assert value == close
        assert regret <= 1e-8 * max(form.units.scales[1:])


@pytest.mark.parametrize("levels", [2, 3, None])
def test_extreme_values_match_exact_arithmetic(case, levels):
    kind, name, solver = case
    for seed, commitment in enumerate([[1, 0], [Fraction(1, 3), Fraction(2, 3)]]):
        check(random_game(kind, (2, 3, 4), seed, levels), commitment, name, solver)


@pytest.mark.parametrize(("scales", "shift"), [((1e-6, 1e6, 1e-6), 0), ((1e6, 1e-6, 1), -1e3)])
def test_scale_and_sign_of_payoffs_do_not_matter(case, scales, shift):
    kind, name, solver = case
    game = random_game(kind, (2, 3, 3), 11, 3)
    if kind == "polymatrix":
        moved = {pair: (m + shift) * scales[pair[0]] for pair, m in game.matrices.items()}
        other = lfen.PolymatrixGame(moved, leader=0)
    else:
        other = lfen.NormalFormGame((game.payoffs + shift) * np.reshape(scales, (3, 1, 1, 1)), 0)
    truths = worst_and_best(payoffs_of(game), [0.5, 0.5])
    for pessimistic, truth in zip((True, False), truths, strict=True):
        verdict = judge(other, [0.5, 0.5], name, solver, pessimistic)[1]
        assert not verdict.overruled
        assert scaled_form(game).unscaled(verdict.low) == pytest.approx(truth, abs=1e-6)


def test_a_cutoff_rejects_only_what_is_below_it(case):
    kind, name, solver = case
    game = random_game(kind, (2, 4, 4), 5)
    form = scaled_form(game)
    truths = worst_and_best(payoffs_of(game), [0.25, 0.75])
    for pessimistic, truth in zip((True, False), truths, strict=True):
        scaled = (truth - form.units.offsets[0]) / form.units.scales[0]
        above = judge(game, [0.25, 0.75], name, solver, pessimistic, cutoff=scaled + 0.05)[1]
        assert above.low - 1e-6 <= scaled <= above.high + 1e-6 <= scaled + 0.051
        below = judge(game, [0.25, 0.75], name, solver, pessimistic, cutoff=scaled - 0.05)[1]
        assert below.closed and not (below.overruled or above.overruled)
        assert below.low == pytest.approx(scaled, abs=1e-6)


@pytest.mark.parametrize("seconds", [0, 0.02])
def test_an_oracle_out_of_time_still_encloses_the_truth(case, seconds):
    kind, name, solver = case
    game, commitment = random_game(kind, (2, 9, 9), 2), [0.5, 0.5]
    for pessimistic in (True, False):
        truth = judge(game, commitment, "enumeration", "auto", pessimistic)[1].low
        verdict = judge(game, commitment, name, solver, pessimistic, seconds)[1]
        assert verdict.low - 1e-7 <= truth <= verdict.high + 1e-7


@settings(max_examples=100)
@given(small_games(most_actions=4), st.lists(st.integers(0, 3), min_size=4, max_size=4))
def test_own_oracles_are_right_on_tied_games(game, weights):
    weights = [weights[0] + 1, *weights[1 : game.shape[0]]]
    for name in ("enumeration", "spatial"):
        check(game, [Fraction(w, sum(weights)) for w in weights], name, "auto")


@settings(max_examples=60)
@given(small_games(), st.sampled_from([2**-17, 2**-20]))
def test_enumeration_is_right_a_margin_away_from_ties(game, margin):
    check(game, [0.5 - margin, 0.5 + margin, 0][: game.shape[0]], "enumeration", "auto")


@settings(max_examples=12)
@given(small_games(players=4, most_actions=2), st.booleans())
def test_oracles_agree_on_three_followers(game, pessimistic):
    names = ["spatial", "mip"] + ["enumeration"] * (game.kind == "polymatrix")
    verdicts = [judge(game, [0.25, 0.75], name, "auto", pessimistic)[1] for name in names]
    assert all(verdict.closed and not verdict.overruled for verdict in verdicts)
    assert np.ptp([verdict.low for verdict in verdicts]) <= 1e-6


@settings(max_examples=15)
@given(small_games(), st.sampled_from(["enumeration", "mip"]))
def test_pure_followers_match_a_listing(game, name):
    commitment = [0.5, 0.5, 0][: game.shape[0]]
    values = pure_values(payoffs_of(game), commitment)
    for pessimistic, pick in ((True, min), (False, max)):
        form, verdict = judge(game, commitment, name, "auto", pessimistic, pure=True)
        assert not verdict.overruled
        assert form.unscaled(verdict.low) == pytest.approx(
            pick(values, default=-math.inf), abs=1e-6
        )


def test_pure_followers_are_listed_however_many_actions_the_leader_has():
    rng = np.random.default_rng(0)
    edges = {(0, f): rng.random((9000, 30)) for f in (1, 2, 3)} | {(1, 2): rng.random((30, 30))}
    form = scaled_form(lfen.PolymatrixGame(edges, leader=0))
    assert choose_oracle(form, "auto", "auto", True).name == "enumeration"


def test_enumeration_matches_quantecon_on_a_larger_game():
    theory = pytest.importorskip("quantecon").game_theory
    game = random_game("normal_form", (1, 9, 11), 4)
    leader, first, second = game.payoffs[:, 0]
    peer = theory.NormalFormGame([theory.Player(first), theory.Player(second.T)])
    values = [x @ leader @ y for x, y in theory.vertex_enumeration(peer)]
    for pessimistic, pick in ((True, min), (False, max)):
        form, verdict = judge(game, [1], "enumeration", "auto", pessimistic)
        assert form.unscaled(verdict.low) == pytest.approx(pick(values))
