"""Proves that rows and curves leave no commitment, even where their closures touch.

Products of the conditions are positive wherever all of them are, and are linear in the monomials
of one degree. If no values of the monomials make every product positive, no commitment does
(Handelman's certificate). Unlike a bound on a box, this needs no room to spare.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np
from flint import fmpz_mpoly_ctx

from lfen.core.deadline import Deadline
from lfen.exact.curves import Curve
from lfen.exact.rows import Row

# Products times monomials.
MOST_ENTRIES = 12_000


def products(
    rows: Sequence[Row], strict: Sequence[bool], curves: Sequence[Curve], deadline: Deadline
) -> tuple[list[Row], list[bool]]:
    """Return rows over the monomials, and which are strict; none if they would be too many."""
    size, degree = len(rows[0].whole), max(sum(curve.terms[0][0]) for curve in curves)
    if (
        math.comb(len(rows) + degree - 1, degree) * math.comb(size + degree - 1, degree)
        > MOST_ENTRIES
    ):
        return [], []
    ring = fmpz_mpoly_ctx.get(("d", size))
    total = sum(ring.gens())
    places = {powers: k for k, powers in enumerate((total**degree).monoms())}
    # The sum of the probabilities is positive too, even where each of them may be zero.
    linear = [
        (sum(c * d for c, d in zip(row.whole, ring.gens(), strict=True)), firm)
        for row, firm in zip(rows, strict, strict=True)
    ]
    linear += [] if all(strict) else [(total, True)]
    found, firmness = [], []
    for start in [total**0, *(ring.from_dict(dict(curve.terms)) for curve in curves)]:
        deadline.check()
        for factors in combinations_with_replacement(linear, degree - start.total_degree()):
            line = np.zeros(len(places), object)
            for powers, weight in math.prod((f for f, _ in factors), start=start).terms():
                line[places[powers]] = int(weight)
            found.append(Row.of(line))
            firmness.append(all(firm for _, firm in factors))
    return found, firmness
