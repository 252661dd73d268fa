"""A polyhedron on which a mixed equilibrium of two normal-form followers provably lasts.

Let B(δ) be one follower's payoffs on the two supports, and x the other's strategy at the present
commitment. Take C with C B = I - x 1' there. Then P(δ) = C B(δ) is linear in δ and its columns
sum to zero. While its off-diagonal entries are not positive, it generates a Markov chain, whose
stationary distribution makes the follower indifferent. Multiples of P vanish at that point. They
are subtracted from each regret and from the leader's utility so as to leave them constant at the
present commitment, and what remains is bounded at the supports' corners, linearly in δ.
"""

import numpy as np

from lfen.core.cells import SINGULAR, Cell
from lfen.core.tolerances import TIE
from lfen.games.form import Form, Reply
from lfen.games.model import Array


def certified_cell(form: Form, commitment: Array, reply: Reply, level: float) -> Cell | None:
    """Return a cell around the commitment in which some equilibrium pays at most ``level``.

    Return None where the construction does not apply, as at a degenerate equilibrium.
    """
    supports = [(strategy > TIE).nonzero()[0] for strategy in reply]
    if len(reply) != 2 or len(supports[0]) != len(supports[1]):
        return None
    leader, first, second = form.terms[0].payoffs
    rows, chains = [], []
    for mixer, table in enumerate((second.transpose(0, 2, 1), first)):
        table = table[:, :, supports[mixer]] + 1.0  # leader action, own action, mixer's action
        own, present = supports[1 - mixer], np.tensordot(commitment, table, 1)
        if np.linalg.svd(present[own], compute_uv=False)[-1] < SINGULAR:
            return None
        inverse = np.linalg.inv(present[own])
        if abs(inverse.sum()) < SINGULAR:
            return None
        strategy = inverse.sum(axis=1) / inverse.sum()
        chain = (np.eye(len(own)) - strategy[:, None]) @ inverse @ table[:, own]
        others = np.setdiff1d(np.arange(len(present)), own)
        # Weights on the support's actions that sum to 1, so that they earn the best payoff.
        weights = present[others] @ inverse
        weights += np.outer(1 - weights.sum(axis=1), inverse.sum(axis=0) / inverse.sum())
        regrets = weights @ table[:, own] - table[:, others]
        rows += [-chain[:, ~np.eye(len(own), dtype=bool)].T, regrets.reshape(len(table), -1).T]
        chains.append((chain, strategy))
    (across, x), (down, _) = chains
    utility = leader[:, supports[0]][:, :, supports[1]]
    present = np.tensordot(commitment, utility, 1)
    corners = utility - across.transpose(0, 2, 1) @ present - (x @ present @ down)[:, None, :]
    stacked = np.concatenate([*rows, level - corners.reshape(len(corners), -1).T])
    stacked = stacked[stacked.min(axis=1) < 0]
    stacked /= np.abs(stacked).max(axis=1, keepdims=True)
    if (stacked @ commitment).min(initial=1.0) <= TIE:
        return None
    ties = np.full(len(stacked), TIE / 10)
    return Cell(commitment.tobytes(), stacked, ties, np.full(len(commitment), level), None, True)
