"""Lets tests skip an optional solver, unless LFEN_REQUIRE_SOLVERS (say "cbc,cplex") lists it."""

import os

import pytest

from lfen.oracles.mip.solvers import is_installed


def require(solver):
    """Return the solver's name. Skip or fail the calling test if it is not installed."""
    if not is_installed(solver):
        if solver in os.environ.get("LFEN_REQUIRE_SOLVERS", "").replace(",", " ").split():
            pytest.fail(f"{solver} is listed in LFEN_REQUIRE_SOLVERS but not installed")
        pytest.skip(f"{solver} is not installed")
    return solver
