"""The commitments at which one equilibrium lives on, and what it pays the leader there.

A pure equilibrium lasts on a polyhedron of commitments, and pays linearly. In a polymatrix game
a mixed one moves linearly with the commitment, so it too lasts on a polyhedron, and pays
quadratically. For a mixed equilibrium of a normal-form game the same is true to first order.
"""

from dataclasses import dataclass

import numpy as np

from lfen.core.tolerances import CLEARANCE, STRICT, TIE
from lfen.games.form import Form, Reply, pure
from lfen.games.model import Array

# Indifference conditions that are closer than this to dependent do not fix the probabilities.
SINGULAR = 1e-8


@dataclass(frozen=True, eq=False)
class Cell:
    """The equilibrium lasts where ``rows @ δ >= 0``. Each row's largest magnitude is 1.

    It is gone, beyond any tie, where some row is below ``-ties`` for that row. It pays about
    ``slope @ δ``. If ``exact``, all this is proven, and it pays ``δ @ quadratic @ δ``, or
    exactly ``slope @ δ`` when ``quadratic`` is None.
    """

    key: bytes
    rows: Array
    ties: Array
    slope: Array
    quadratic: Array | None
    exact: bool

    def escapes(self, margin: float) -> Array:
        """Return a row for each way to leave the cell by a margin."""
        return -self.rows - margins(margin, self.ties)[:, None]


def margins(margin: float, ties: Array) -> Array:
    """Return by how much to break rows with these ties, so that a screen sees them broken."""
    return np.maximum(margin, 1.5 * CLEARANCE / STRICT * ties)


def cell_of(form: Form, commitment: Array, reply: Reply) -> Cell:
    """Return the cell of an equilibrium. A pure reply need not be one at ``commitment``."""
    m = form.sizes[0]
    profile = (commitment, *reply)
    jacobian = form.jacobian(profile)
    utilities = jacobian @ np.concatenate(profile) / (len(form.terms[0].scope) - 1)  # Euler
    played = np.concatenate(reply)
    played[played <= TIE] = 0.0
    # Each follower's likeliest action takes up its slack, and regrets are measured from it.
    tops = [form.spans[f].start - m + reply[f - 1].argmax() for f in form.followers]
    main = np.repeat(tops, form.sizes[1:])
    direct = jacobian[m:, :m]
    direct = direct + (utilities[m:] - direct @ commitment)[:, None]
    regrets = direct[main] - direct
    free = ((played > 0) & (main != np.arange(len(main)))).nonzero()[0]
    if len(free) == 0:
        return _cell(played.astype(bool).tobytes(), regrets, utilities[:m], None, True)

    directions = np.zeros((len(played), len(free)))
    directions[free, np.arange(len(free))] = 1.0
    directions[main[free], np.arange(len(free))] = -1.0
    response = jacobian[m:, m:] @ directions
    response = response[main] - response
    held = _binding(response, free, np.abs(regrets @ commitment) <= STRICT)
    if len(held) == len(free):
        shift = np.linalg.solve(response[held], -regrets[held])
    else:
        shift = np.linalg.pinv(response[held]) @ -regrets[held]
    regrets = regrets + response @ shift
    moved = directions @ shift
    strategies = played[:, None] + moved
    rows = np.concatenate([strategies[played > 0], regrets, -regrets[free]])
    slope = utilities[:m] + commitment @ jacobian[:m, m:] @ moved
    quadratic = jacobian[:m, m:] @ strategies if form.pairwise else None
    return _cell(
        played.astype(bool).tobytes() + held.tobytes(), rows, slope, quadratic, form.pairwise
    )


def pure_cell(form: Form, reply: Reply) -> Cell:
    """Return the cell of a pure profile, which is the same from every commitment."""
    return cell_of(form, pure(form.sizes[0], 0), reply)


def _binding(response: Array, free: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """Choose the zero regrets that fix the probabilities: the support's, and then other ties."""
    if np.linalg.svd(response[free], compute_uv=False)[-1] > SINGULAR:
        return free
    chosen, left = [], response.copy()
    for action in [*free, *tied.nonzero()[0]]:
        length = np.linalg.norm(left[action])
        if length > SINGULAR:
            chosen.append(action)
            unit = left[action] / length
            left -= np.outer(left @ unit, unit)
    return np.array(chosen, dtype=int)


def _cell(key: bytes, rows: Array, slope: Array, quadratic: Array | None, exact: bool) -> Cell:
    rows = rows[rows.min(axis=1) < -TIE / 10]
    lengths = np.abs(rows).max(axis=1)
    return Cell(
        key, rows / lengths[:, None], STRICT / np.minimum(lengths, 1.0), slope, quadratic, exact
    )
