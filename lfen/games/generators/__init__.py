"""Seeded games: GAMUT's classes, security games and Bayesian games."""

import inspect
from collections.abc import Callable
from typing import Any

from lfen.games.errors import InputError
from lfen.games.generators.arguments import choose, typed
from lfen.games.generators.graphical import polymatrix, random_graphical
from lfen.games.generators.local_effect import bidirectional_leg, uniform_leg
from lfen.games.generators.patrol import coverage, security
from lfen.games.generators.symmetric import (
    bertrand_oligopoly,
    dispersion,
    minimum_effort,
    travelers_dilemma,
)
from lfen.games.generators.types import bayesian
from lfen.games.generators.unstructured import covariant, normal_form
from lfen.games.model import Game

GENERATORS: dict[str, Callable[..., Game]] = {
    "normal_form": normal_form,
    "polymatrix": polymatrix,
    "bertrand_oligopoly": bertrand_oligopoly,
    "bidirectional_leg": bidirectional_leg,
    "uniform_leg": uniform_leg,
    "minimum_effort": minimum_effort,
    "random_graphical": random_graphical,
    "dispersion": dispersion,
    "covariant": covariant,
    "travelers_dilemma": travelers_dilemma,
    "security": security,
    "coverage": coverage,
    "bayesian": bayesian,
}


def generate(name: str, /, **parameters: Any) -> Game:
    """Return a game of the named class. Equal parameters, ``seed`` among them, give equal games.

    >>> generate("polymatrix", players=4, actions=3, graph="star")
    <PolymatrixGame 3x3x3x3, led by 'Player 3'>
    """
    generator = choose("game", name, GENERATORS)
    known = inspect.signature(generator).parameters
    for key in parameters:
        if key not in known:
            raise InputError(f"{name} has no parameter {key!r}; it has {', '.join(known)}")
    return generator(**{k: typed(k, v, known[k].annotation) for k, v in parameters.items()})
