"""GAMUT's normalisation: one affine map takes all players' payoffs onto [0, 100]."""

from collections import defaultdict

import numpy as np

from lfen.games.model import Array

HIGHEST_PAYOFF = 100.0


def normalised(payoffs: Array) -> Array:
    """Return normal-form payoffs on [0, 100]. A constant game pays 0."""
    shifted = payoffs - payoffs.min()
    shifted /= shifted.max() or 1.0
    shifted *= HIGHEST_PAYOFF
    return shifted


def normalised_matrices(matrices: dict[tuple[int, int], Array]) -> dict[tuple[int, int], Array]:
    """Return matrices whose sums span [0, 100], without forming those sums."""
    owned = defaultdict(list)
    for (player, _), matrix in matrices.items():
        owned[player].append(matrix)
    least = min(np.min(sum(matrix.min(axis=1) for matrix in own)) for own in owned.values())
    most = max(np.max(sum(matrix.max(axis=1) for matrix in own)) for own in owned.values())
    scale = HIGHEST_PAYOFF / (most - least or 1.0)
    return {
        pair: (matrix - least / len(owned[pair[0]])) * scale for pair, matrix in matrices.items()
    }
