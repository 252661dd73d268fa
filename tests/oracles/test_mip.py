import math

import numpy as np
import pytest
from installed import require
from reference import payoffs_of, pure_values, random_game, worst_and_best

from lfen.core.deadline import Deadline
from lfen.core.verdict import SOLVER
from lfen.games.model import NormalFormGame, PolymatrixGame
from lfen.games.scaling import scaled_form
from lfen.oracles.choice import mip_oracle
from lfen.oracles.contract import Goal
from lfen.oracles.mip.oracle import MipOracle
from lfen.oracles.mip.solvers import SOLVERS


def judge(oracle, form, share, pessimistic=True, cutoff=-math.inf):
    induced = form.at(np.array([share, 1 - share]))
    return oracle(induced, pessimistic, Deadline.after(60), cutoff)


@pytest.mark.parametrize("pure", [False, True])
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_bad_reply_that_has_just_vanished_does_not_leak(solver, pure):
    # Below a share of 1/2 the first follower plays right. The second is always indifferent.
    matrices = {(0, 1): [[2, 4], [1, 3]], (1, 0): np.eye(2), (0, 2): [range(6), range(6)]}
    form = scaled_form(PolymatrixGame(matrices, 0))
    oracle = mip_oracle(form, require(solver), pure)
    for distance, value in [(5e-6, 3.5), (1e-8, 3.5), (3e-9, 3.5), (1e-11, 3.5), (0, 1.5)]:
        verdict = judge(oracle, form, 0.5 - distance)
        assert verdict.closed
        assert form.unscaled(verdict.low) == pytest.approx(value - distance, abs=1e-11)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_without_a_checker_says_so_and_claims_no_vanished_reply(solver):
    form = scaled_form(PolymatrixGame({(0, 1): [[2, 4], [1, 3]], (1, 0): np.eye(2)}, 0))
    oracle = MipOracle(require(solver))
    clear = judge(oracle, form, 0.5 - 5e-6)
    assert (clear.closed, clear.rests_on) == (True, SOLVER)
    assert form.unscaled(clear.low) == pytest.approx(3.5 - 5e-6, abs=1e-9)
    for distance in (1e-8, 1e-11):
        near = judge(oracle, form, 0.5 - distance)
        assert form.unscaled(near.low) - 1e-9 <= 3.5 - distance <= form.unscaled(near.high)


@pytest.mark.parametrize("pure", [False, True])
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_solvers_own_answer_is_right_on_whole_payoffs(solver, pure):
    game, oracle = random_game("polymatrix", (2, 3, 4), 4, 5), MipOracle(require(solver), pure)
    form, payoffs, shares = scaled_form(game), payoffs_of(game), np.array([0.25, 0.75])
    truth = min(pure_values(payoffs, shares)) if pure else worst_and_best(payoffs, shares)[0]
    told = oracle.solve(form.at(shares), Goal(1e-7), Deadline.after(60))
    assert (form.unscaled(told.low), form.unscaled(told.high)) == pytest.approx(
        [truth] * 2, abs=1e-5
    )


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
def test_a_leak_in_normal_form(solver):
    leader = np.multiply.outer([[2, 4], [1, 3]], [1, 2])
    form = scaled_form(NormalFormGame([leader, np.dstack([np.eye(2)] * 2), 0 * leader], 0))
    verdict = judge(mip_oracle(form, require(solver), False), form, 0.5 - 3e-9)
    assert verdict.closed
    assert form.unscaled(verdict.low) == pytest.approx(3.5 - 3e-9, abs=1e-11)


@pytest.mark.parametrize("pessimistic", [True, False])
def test_matching_pennies_has_no_pure_equilibrium(pessimistic):
    game = PolymatrixGame({(0, 1): np.eye(2), (1, 2): np.eye(2), (2, 1): -np.eye(2)}, 0)
    verdict = judge(MipOracle("highs", True), scaled_form(game), 0.5, pessimistic)
    assert (verdict.low, verdict.high, verdict.reply) == (-math.inf, -math.inf, None)


@pytest.mark.parametrize(("pessimistic", "value"), [(True, 0.0), (False, 1.0)])
@pytest.mark.parametrize("cutoff", [-1.0, 0.0, 0.5, 1.0, 2.0])
def test_a_cutoff_never_excludes_the_value(pessimistic, value, cutoff):
    form = scaled_form(PolymatrixGame({(0, 1): np.eye(2)}, 0))
    verdict = judge(MipOracle("highs"), form, 1.0, pessimistic, cutoff)
    assert verdict.low - 1e-9 <= value <= verdict.high + 1e-9
    assert verdict.closed or verdict.high <= cutoff


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_time_out_leaves_a_valid_interval(solver):
    rng = np.random.default_rng(0)
    matrices = {(i, j): rng.random((40, 40)) for i in range(3) for j in range(3) if i != j}
    for pair in [(1, 2), (2, 1), (1, 0), (2, 0)]:
        matrices[pair][0, 0] = 1.0  # makes the first actions an equilibrium
    form = scaled_form(PolymatrixGame(matrices, 0))
    verdict = MipOracle(require(solver))(form.at(np.eye(40)[0]), True, Deadline.after(0.4))
    assert 0 <= verdict.low <= verdict.high <= 1
    assert form.unscaled(verdict.low) <= matrices[0, 1][0, 0] + matrices[0, 2][0, 0] + 1e-6
