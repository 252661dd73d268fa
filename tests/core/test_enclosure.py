"""Proofs that an equilibrium lies near a reply."""

from fractions import Fraction

import numpy as np
import pytest

import lfen
from lfen.core.enclosure import enclose
from lfen.games.rational import fraction
from lfen.games.scaling import scaled_form

ROOT = 0.5**0.5


def coins(outside=-1.0, products=(0.5,)):
    """Each of three followers is indifferent where the others' chances multiply to a product.

    For 1/2, each plays its second action with chance √(1/2), which is what the leader gets. The
    first also has an action that pays ``outside``, where the two others pay 0 in equilibrium.
    """
    payoffs = np.zeros((4, len(products), 3, 2, 2))
    for action, *s in np.ndindex(len(products), 2, 2, 2):
        own = [s[f] * (all(s[:f] + s[f + 1 :]) - products[action]) for f in range(3)]
        payoffs[:, action, *s] = s[0], *own
    payoffs[1, :, 2] = outside
    return scaled_form(lfen.NormalFormGame(payoffs, leader=0))


def reply(chance):
    return np.array([1 - chance, chance, 0]), *[np.array([1 - chance, chance])] * 2


@pytest.mark.parametrize("rational", [False, True])
@pytest.mark.parametrize(("error", "width"), [(0, 1e-11), (1e-9, 1e-11), (-1e-4, 1e-6)])
def test_an_irrational_equilibrium_is_enclosed(rational, error, width):
    low, high = map(fraction, enclose(coins().exact if rational else coins(), reply(ROOT + error)))
    assert low > 0 and low**2 < Fraction(1, 2) < high**2
    assert high - low < (1e-25 if rational and not error else width)


def test_an_enclosure_holds_for_every_mixture_of_the_leaders_actions():
    low, high = enclose(coins(products=(0.49, 0.51)), reply(ROOT))
    assert 0.69 < low <= 0.49**0.5 and 0.51**0.5 <= high < 0.725


@pytest.mark.parametrize("rational", [False, True])
@pytest.mark.parametrize("outside", [1e-3, 1e-12])
def test_a_profitable_deviation_is_never_overlooked(rational, outside):
    form = coins(outside)
    assert enclose(form.exact if rational else form, reply(ROOT)) is None


def test_rational_arithmetic_sees_that_a_deviation_only_just_loses():
    assert enclose(coins(-1e-12).exact, reply(ROOT)) is not None


@pytest.mark.parametrize("rational", [False, True])
def test_a_solution_outside_the_simplex_is_refused(rational):
    """Indifference would need chances above 1, and the second actions are never best."""
    form = coins(products=(1 + 1e-9,))
    assert enclose(form.exact if rational else form, reply(1 - 1e-10)) is None


@pytest.mark.parametrize(("lead", "proven"), [(-1e-9, True), (1e-9, False)])
def test_matching_pennies_in_a_polymatrix_game(lead, proven):
    matrices = {(0, 1): [[1, 0, 0]], (1, 2): [[1, 0], [0, 1], [0.5 + lead] * 2]}
    matrices[2, 1] = [[0, 1, 0], [2, 0, 0]]
    form = scaled_form(lfen.PolymatrixGame(matrices, leader=0))
    found = enclose(form, (np.array([1 / 3, 2 / 3, 0]), np.array([0.5, 0.5])))
    assert (found is not None) == proven
    if proven:
        assert fraction(found.low) <= Fraction(1, 3) <= fraction(found.high) < found.low + 1e-11


@pytest.mark.parametrize(("outside", "proven"), [(-1e-3, True), (1e-3, False), (1e-15, False)])
def test_a_pure_profile_is_proven_only_if_no_deviation_gains(outside, proven):
    payoffs = np.zeros((4, 1, 2, 2, 2))
    payoffs[:, 0, 0, 0, 0], payoffs[0, 0, 1, 1, 1] = (0.25, 1, 1, 1), 1
    payoffs[2, 0, 0, 1, 0] = 1 + outside
    found = enclose(scaled_form(lfen.NormalFormGame(payoffs, leader=0)), (np.eye(2)[0],) * 3)
    assert (found is not None) == proven
    assert not proven or found.low <= 0.25 <= found.high < 0.25 + 1e-12
