"""Checks of the generators' arguments."""

import reprlib
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin

import numpy as np

from lfen.games.errors import InputError
from lfen.games.sizes import check_actions, check_players, check_shape

T = TypeVar("T")

_ACCEPTED: dict[type, type] = {int: Integral, float: Real, str: str, NoneType: NoneType}


def typed(name: str, value: Any, annotation: Any) -> Any:
    """Return the value as the plain type that the annotation names."""
    options = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    for option in options:
        if get_origin(option) is list:
            if isinstance(value, Sequence) and not isinstance(value, str | bytes):
                return [typed(f"each of {name}", item, *get_args(option)) for item in value]
        elif isinstance(value, _ACCEPTED[option]) and not isinstance(value, bool):
            return value
    expected = annotation.__name__ if annotation in _ACCEPTED else annotation
    raise InputError(f"{name} must be of type {expected}, not {reprlib.repr(value)}")


def choose(name: str, value: str, options: Mapping[str, T]) -> T:
    """Return the option with this key."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name}={value!r} is unknown: choose from {', '.join(options)}")
    return options[value]


def check_range(name: str, value: float, least: float, most: float) -> None:
    """Refuse a number outside [least, most], and NaN."""
    if not least <= value <= most:
        raise InputError(f"{name} must be from {least:g} to {most:g}, not {value}")


def seeded(seed: int) -> np.random.Generator:
    """Return the random numbers of a seed."""
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    return np.random.default_rng(seed)


def action_counts(players: int, actions: int | list[int]) -> tuple[int, ...]:
    """Return each player's number of actions."""
    check_players(players, "the game")
    shape = tuple(actions) if isinstance(actions, list) else (actions,) * players
    if len(shape) != players:
        raise InputError(
            f"actions has {len(shape)} counts but players={players}: give one count per player"
        )
    check_actions(shape, "the game")
    return shape


def table_shape(players: int, actions: int | list[int]) -> tuple[int, ...]:
    """Return the action counts of a normal-form game that is within the size limits."""
    shape = action_counts(players, actions)
    check_shape(shape, "the game")
    return shape
