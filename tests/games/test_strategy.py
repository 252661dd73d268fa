from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

from lfen import InputError, NormalFormGame
from lfen.games.strategy import read_strategy

GAME = NormalFormGame(np.zeros((2, 1, 3)), actions=[["x"], ["Docks", "Yard", "7"]])
QUARTER, ZERO = Fraction(1, 4), Fraction(0)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([0.75, "1 / 4", 0], [0.75, QUARTER, ZERO]),
        (np.array([0.75, 0.25, 0], dtype=np.float32), [0.75, 0.25, 0.0]),
        (("-2e1", "25 %", Decimal("0.25")), [Fraction(-20), QUARTER, QUARTER]),
        ({"Yard": QUARTER, 7: 0.75}, [ZERO, QUARTER, 0.75]),
        (pd.Series({"Yard": 0.25, "Docks": 0.75}), [0.75, 0.25, ZERO]),
        (pd.Series([0.75, 0.25, 0]), [0.75, 0.25, 0.0]),
        (pl.Series([0.75, 0.25, 0]), [0.75, 0.25, 0.0]),
        ("Yard", [ZERO, Fraction(1), ZERO]),
    ],
)
def test_ways_to_write_a_strategy(given, expected):
    found = read_strategy(GAME, given)
    assert [(type(x), x) for x in found] == [(type(x), x) for x in expected]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([0.5, 0.5], "list of 3"),
        ([[1, 0, 0]], "list of 3"),
        ({1, 2, 3}, "list of 3"),
        (None, "list of 3"),
        ("Dock", "did you mean 'Docks'"),
        (pd.Series([0.5, 0.5, 0], index=[2, 0, 1]), "names 2, which is no action"),
        (pd.Series([0.5, 0.5], index=["Yard", "Yard"]), "'Yard' twice"),
        ([1, np.nan, 0], "'Yard' is nan"),
        ([1, "1/0", 0], "'Yard' is '1/0'"),
        ([1, "1e999", 0], "'Yard' is '1e999'"),
        ([1, None, 0], "'Yard' is None"),
    ],
)
def test_a_wrong_strategy_is_named(given, cause):
    with pytest.raises(InputError, match=cause):
        read_strategy(GAME, given)
