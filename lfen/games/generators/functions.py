"""GAMUT's random functions of one variable: costs, demands and local effects."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Polynomial

from lfen.games.generators.arguments import check_range, choose
from lfen.games.model import Array

Function = Callable[[Array], Array]
# Takes the ends of the domain, the degree of a polynomial, and the random numbers.
Family = Callable[[float, float, int, np.random.Generator], Function]

DEGREE = 2

# GAMUT's ranges and defaults.
_HIGHEST_DEGREE = 10
_COEFFICIENT = 10.0
_OFFSET = 1000.0
_STEPS = 100
# Keeps an exponential finite on a wide domain.
_LARGEST_EXPONENT = 500.0


def sampler(
    parameter: str, name: str, families: dict[str, Family], degree: int, rng: np.random.Generator
) -> Callable[[float, float], Function]:
    """Return what draws a new function of the named family, given the ends of its domain."""
    family = choose(parameter, name, families)
    check_range("degree", degree, 1, _HIGHEST_DEGREE)
    return lambda low, high: family(low, high, degree, rng)


def _polynomial(low: float, high: float, degree: int, rng: np.random.Generator) -> Polynomial:
    return Polynomial(rng.uniform(-_COEFFICIENT, _COEFFICIENT, degree + 1))


def _increasing_polynomial(
    low: float, high: float, degree: int, rng: np.random.Generator
) -> Function:
    slope = _polynomial(low, high, degree - 1, rng)
    least = slope(np.clip([low, high, *slope.deriv().roots().real], low, high)).min()
    if least <= 0:
        slope = slope - least + rng.uniform(0, _COEFFICIENT)
    return slope.integ() + rng.uniform(-_COEFFICIENT, _COEFFICIENT)


def _logarithm(low: float, high: float, degree: int, rng: np.random.Generator) -> Function:
    weight, offset = rng.uniform(0, _COEFFICIENT), rng.uniform(-_OFFSET, _OFFSET)
    shift = 1 - low if low <= 0 else 0
    return lambda x: weight * np.log(x + shift) + offset


def _exponential(low: float, high: float, degree: int, rng: np.random.Generator) -> Function:
    rate = rng.uniform(0, min(1, _LARGEST_EXPONENT / high))
    offset = rng.uniform(-_OFFSET, _OFFSET)
    return lambda x: np.exp(rate * x) + offset


def _table(low: float, high: float, degree: int, rng: np.random.Generator) -> Function:
    return _steps(low, high, rng.uniform(-1, 1, _STEPS))


def _increasing_table(low: float, high: float, degree: int, rng: np.random.Generator) -> Function:
    return _steps(low, high, np.sort([-1, 1, *rng.uniform(-1, 1, _STEPS - 2)]))


def _steps(low: float, high: float, values: Array) -> Function:
    borders = np.linspace(low, high, len(values) + 1)[1:-1]
    return lambda x: values[np.searchsorted(borders, x, side="right")]


INCREASING: dict[str, Family] = {
    "increasing_polynomial": _increasing_polynomial,
    "logarithm": _logarithm,
    "exponential": _exponential,
    "increasing_table": _increasing_table,
}
FAMILIES: dict[str, Family] = {"polynomial": _polynomial, "table": _table, **INCREASING}
