from functools import reduce

import numpy as np
import pytest

from lfen.games.form import distribution, pure
from lfen.games.generators import generate
from lfen.games.scaling import scaled_form

SHAPE = [2, 3, 4, 2]
GAMES = {
    "normal form": generate("normal_form", players=4, actions=SHAPE, leader=2),
    "polymatrix": generate("polymatrix", players=4, actions=SHAPE, leader=1),
    "sparse": generate("polymatrix", players=4, actions=SHAPE, graph="random", edges=1),
}


@pytest.fixture(params=GAMES)
def game(request):
    return GAMES[request.param]


@pytest.fixture
def form(game):
    return scaled_form(game)


@pytest.fixture
def profile(form):
    rng = np.random.default_rng(0)
    return [rng.dirichlet(np.ones(size)) for size in form.sizes]


@pytest.fixture
def payoffs(game):
    """The user's payoffs, with the leader first."""
    order = [game.leader, *game.followers]
    table = (game.to_normal_form() if game.kind == "polymatrix" else game).payoffs
    return table[order].transpose(0, *(p + 1 for p in order))


def expected(table, profile):
    return (table * reduce(np.multiply.outer, profile)).sum()


def test_the_joined_form_is_the_game_scaled_to_the_unit_interval(form, payoffs):
    for player, scaled in enumerate(form.joined().terms[0].payoffs):
        offset, scale = float(form.units.offsets[player]), float(form.units.scales[player])
        assert offset + scale * scaled == pytest.approx(payoffs[player])
        top = float(np.ptp(payoffs[player]) > 0)
        assert (scaled.min(), scaled.max()) == pytest.approx((0, top), abs=1e-12)


def test_value_and_regrets(form, payoffs, profile):
    value, regrets = form.value_and_regrets(profile)
    assert form.unscaled(value) == pytest.approx(expected(payoffs[0], profile))
    for f in form.followers:
        deviations = ([*profile[:f], row, *profile[f + 1 :]] for row in np.eye(form.sizes[f]))
        gain = max(expected(payoffs[f], d) for d in deviations) - expected(payoffs[f], profile)
        assert regrets[f - 1] * form.units.scales[f] == pytest.approx(gain)


def test_the_induced_and_the_opposed_game(form, profile):
    value, regrets = form.value_and_regrets(profile)
    induced = form.at(profile[0]).value_and_regrets([np.ones(1), *profile[1:]])
    opposed = form.opposed().value_and_regrets(profile)
    assert (induced[0], opposed[0]) == pytest.approx((value, 1 - value))
    assert induced[1] == pytest.approx(regrets)
    assert opposed[1] == pytest.approx(regrets)


@pytest.mark.parametrize("stride", [1, 3])
def test_slopes_match_differences(form, profile, stride):
    point, m = np.concatenate(profile), form.sizes[0]
    free = np.arange(len(point))[::stride]
    before = form.utilities(profile)
    gradient, slopes = form.slopes(profile, free)
    for gain, column, step in zip(gradient, slopes.T, np.eye(len(point))[free], strict=True):
        moved = [(point + step)[span] for span in form.spans]
        after = form.utilities(moved)
        assert gain == pytest.approx(after[:m] @ moved[0] - before[:m] @ profile[0])
        assert column == pytest.approx((after - before)[m:])


def test_strategies():
    assert pure(3, 1).tolist() == [0, 1, 0]
    assert distribution(np.array([-1e-9, 1, 3])).tolist() == [0, 0.25, 0.75]
