import numpy as np
import pytest

from lfen.core.polish import polish
from lfen.games.form import distribution
from lfen.games.model import NormalFormGame
from lfen.games.scaling import scaled_form


def planted(seed, sizes):
    """Return payoffs, leader first, and a profile that is made an equilibrium of them."""
    rng = np.random.default_rng(seed)
    payoffs = rng.random((len(sizes), *sizes))
    profile = [distribution((0.5 + rng.random(size)) * (np.arange(size) < 3)) for size in sizes]
    for player in range(1, len(sizes)):
        shortfall = 0.2 * (profile[player] == 0)
        np.moveaxis(payoffs[player], player, -1)[...] -= earns(payoffs, profile, player) + shortfall
    return payoffs, profile


def earns(payoffs, profile, player):
    table = payoffs[player]
    for other in reversed(range(len(profile))):
        if other != player:
            table = np.tensordot(table, profile[other], (other, 0))
    return table


def blurred(profile, seed):
    rng = np.random.default_rng(seed)
    return [strategy + rng.uniform(-1e-4, 1e-4, len(strategy)) for strategy in profile]


def assert_equilibrium(payoffs, commitment, reply):
    profile = [commitment, *reply]
    for player, strategy in enumerate(profile):
        assert strategy.min() >= 0 and strategy.sum() == pytest.approx(1, abs=1e-14)
        if player:
            utilities = earns(payoffs, profile, player)
            assert utilities.max() - utilities[strategy > 0].min() < 1e-11


@pytest.mark.parametrize("sizes", [(3, 5, 6), (4, 4, 5, 4)])
@pytest.mark.parametrize("seed", range(10))
def test_recovers_a_planted_equilibrium(sizes, seed):
    payoffs, (commitment, *reply) = planted(seed, sizes)
    form = scaled_form(NormalFormGame(payoffs, 0))
    kept, found = polish(form, commitment, tuple(blurred(reply, seed)), move_commitment=False)
    assert np.array_equal(kept, commitment)
    assert np.concatenate(found) == pytest.approx(np.concatenate(reply), abs=1e-7)
    assert_equilibrium(payoffs, kept, found)


@pytest.mark.parametrize("sizes", [(4, 2), (5, 2, 4), (4, 4, 5, 4)])
@pytest.mark.parametrize("seed", range(10))
def test_moves_the_commitment_within_its_support(sizes, seed):
    payoffs, profile = planted(seed, sizes)
    commitment, *reply = blurred(profile, seed)
    commitment[3:] = 0
    moved, found = polish(scaled_form(NormalFormGame(payoffs, 0)), commitment, tuple(reply), True)
    assert not moved[3:].any()
    assert np.concatenate([moved, *found]) == pytest.approx(np.concatenate(profile), abs=1e-3)
    assert_equilibrium(payoffs, moved, found)


def test_a_reply_just_past_a_tie_needs_the_commitment_to_move():
    form = scaled_form(NormalFormGame([[[2, 4], [1, 3]], [[1, 0], [0, 1]]], 0))
    commitment, reply = np.array([0.5 + 1e-8, 0.5 - 1e-8]), (np.array([0.0, 1.0]),)
    assert polish(form, commitment, reply, move_commitment=False) is None
    moved, found = polish(form, commitment, reply, move_commitment=True)
    assert moved == pytest.approx([0.5, 0.5], abs=1e-12)
    assert found[0] == pytest.approx([0, 1])


@pytest.mark.parametrize("strategy", [[0.5, 0.5], [0.0, 0.0], [np.nan, 1.0]])
def test_gives_up_far_from_any_equilibrium(strategy):
    form = scaled_form(NormalFormGame([[[2, 4], [1, 3]], [[1, 0], [0, 1]]], 0))
    assert polish(form, np.array([1.0, 0.0]), (np.array(strategy),), True) is None
