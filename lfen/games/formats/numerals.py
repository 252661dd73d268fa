"""Numbers as files spell them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from lfen.games.errors import InputError
from lfen.games.formats.text import fault, line_at, quoted
from lfen.games.model import LARGEST_PAYOFF, Array

_FRACTION = re.compile(r"([+-]?\d+)\s*/\s*(\d+)")
_COUNT = re.compile(r"\+?\d{1,30}")
_DASHES = str.maketrans("−–", "--")


def parse_number(word: str) -> float:
    """Return the double nearest to a decimal or a fraction."""
    plain = word.strip().translate(_DASHES)
    if not plain:
        raise InputError("a payoff is empty; write 0 if it is zero")
    try:
        if "_" in plain:
            raise ValueError("Python alone reads underscores in numbers")
        fraction = _FRACTION.fullmatch(plain)
        value = int(fraction[1]) / int(fraction[2]) if fraction else float(plain)
    except (ValueError, ArithmeticError) as error:
        raise InputError(f"{quoted(word)} is not a number such as -3, 2.5, 1e6 or 1/3") from error
    if not abs(value) <= LARGEST_PAYOFF:
        raise InputError(
            f"the payoff {quoted(word)} must be finite, of magnitude at most {LARGEST_PAYOFF:g}"
        )
    return value


def parse_count(word: str, what: str) -> int:
    """Return a whole number that is not negative."""
    if not _COUNT.fullmatch(word):
        raise InputError(f"expected {what}, a whole number, but found {quoted(word)}")
    return int(word)


def parse_numbers(words: Sequence[str], line_of: Callable[[int], int]) -> Array:
    """Return many payoffs at once. ``line_of`` gives the line of a word that is wrong."""
    with suppress(ValueError):
        values = np.fromiter(map(float, words), np.float64, len(words))
        if (np.abs(values) <= LARGEST_PAYOFF).all() and "_" not in "".join(words):
            return values
    values = np.empty(len(words))
    for index, word in enumerate(words):
        try:
            values[index] = parse_number(word)
        except InputError as error:
            raise fault(line_of(index), error) from error
    return values


def parse_rest(text: str, start: int, count: int, what: str) -> Array:
    """Return the ``count`` numbers, separated by white space, that end the text."""
    words = text[start:].split(maxsplit=count)
    values = parse_numbers(words[:count], lambda index: line_of_word(text, start, index))
    if len(words) != count:
        found = f"only {len(words):,}" if len(words) < count else "more"
        raise fault(
            line_of_word(text, start, count),
            f"the header calls for {count:,} {what}, but the file has {found}",
        )
    return values


def line_of_word(text: str, start: int, index: int) -> int:
    """Return the line of a word, counted from 0 at ``start``."""
    word = next(islice(re.compile(r"\S+").finditer(text, start), index, None), None)
    return line_at(text, word.start() if word else len(text))


def spell(value: float) -> str:
    """Return the shortest text that reads back as the same double. Gambit refuses a ``+``."""
    return repr(value).removesuffix(".0").replace("+", "")
