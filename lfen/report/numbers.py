"""Numbers as a reader wants them: short, and exact where the last digit decides."""

import math
from collections.abc import Sequence
from decimal import Decimal

# A commitment of up to this many significant digits is shown in full, and so is a fraction of
# up to this many characters.
MOST_DIGITS, LONGEST_FRACTION = 9, 15


def number(value: float | None, digits: int = 7) -> str:
    """Return a payoff. Whole digits are not rounded away."""
    if value is None:
        return ""
    whole = int(math.log10(abs(value))) + 1 if 1 <= abs(value) < 1e15 else 0
    return f"{value + 0.0:,.{max(digits, whole)}g}"


def is_short(value: float) -> bool:
    """Return whether an entry of a commitment is shown in full."""
    return float(f"{value:.{MOST_DIGITS}g}") == value


def amount(value: float, percent: bool, digits: int | None = None) -> str:
    """Return a probability or a lever's quantity: in full if it is short, or to ``digits``."""
    digits = digits or (MOST_DIGITS if is_short(value) else 6)
    shown = Decimal(f"{value + 0.0:.{digits}g}").scaleb(2 * percent)
    return format(shown, "f" if -7 < shown.adjusted() < 15 else "g") + "%" * percent


def listing(items: Sequence[str], most: int) -> str:
    """Return "a, b and c", with a count in place of all but the first few of many."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
