"""A double stands for the decimal or fraction that was typed."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lfen
from lfen.games.rational import exact_strategy, fraction, written
from lfen.games.scaling import scaled_form


@pytest.mark.parametrize(
    ("number", "meant"),
    [
        (0.1, "1/10"),
        (0.1 + 0.2, "3/10"),
        (1 / 3, "1/3"),
        (1 - 2 / 3, "1/3"),
        (-100 / 7, "-100/7"),
        (0.333333333333, "0.333333333333"),
        (1.1 * 1.1, "1.21"),
        (123_456_789.01, "123456789.01"),
        (1_000_000.1 + 0.2, "1000000.3"),
        (1e-300, "1e-300"),
        (2.0**53 - 1, str(2**53 - 1)),
        (math.pi, "3.141592653589793"),
    ],
)
def test_what_a_double_means(number, meant):
    assert fraction(written(number)) == Fraction(meant)


def test_a_residue_is_zero_only_beside_larger_payoffs():
    residue = 0.1 + 0.2 - 0.3
    assert written(residue, 1.0) == 0 < written(residue)
    assert fraction(written(1e-20, 1.0)) == Fraction("1e-20")


@given(st.integers(-(10**14), 10**14))
def test_cents_are_kept_on_any_amount(cents):
    assert fraction(written(cents / 100, 1e6)) == Fraction(cents, 100)


@given(st.integers(-(10**4), 10**4), st.integers(1, 1000))
def test_small_fractions_are_recovered(top, bottom):
    assert fraction(written(top / bottom)) == Fraction(top, bottom)


def test_a_reading_stays_within_rounding_of_its_double():
    for number in np.random.default_rng(0).uniform(-100, 100, 3000).tolist():
        assert abs(float(written(number)) - number) <= 4 * math.ulp(number)


def test_a_strategy_sums_to_one_exactly():
    assert [*map(str, exact_strategy(np.array([0.333, 0, 0.333, 0.333])))] == [
        "1/3",
        "0",
        *["1/3"] * 2,
    ]


@pytest.mark.parametrize("actions", [2, 30])
def test_the_form_keeps_cents_on_millions_and_knows_its_own_error(actions):
    cents = 25 * 10**9 + np.random.default_rng(0).integers(1000, size=(2, actions, actions))
    form = scaled_form(lfen.NormalFormGame(cents / 100, leader=0))
    units, exact = form.units, form.exact.terms[0].payoffs
    for player, index in np.ndindex(2, actions**2):
        scaled = fraction(exact[player].flat[index])
        amount = units.offsets[player] + units.scales[player] * scaled
        assert 100 * amount == int(cents[player].flat[index])
        assert abs(fraction(form.terms[0].payoffs[player].flat[index]) - scaled) <= units.noise
