import subprocess
import sys
from pathlib import Path

import pytest

from lfen.games.errors import InputError
from lfen.oracles.mip import solvers
from lfen.oracles.mip.solvers import choose_solver


def test_auto_picks_the_solvers_that_are_always_installed():
    assert choose_solver("auto", nonlinear=True) == "scip"
    assert choose_solver("auto", nonlinear=False) == "highs"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("hihgs", "did you mean highs"),
        ("highs", "use solver=scip"),
        ("cplex", "use solver=scip"),
        ("ipopt", "only local optima"),
    ],
)
def test_a_wrong_solver_is_refused_with_a_remedy(name, message):
    with pytest.raises(InputError, match=message):
        choose_solver(name, nonlinear=True)


def test_a_missing_solver_is_not_replaced(monkeypatch):
    monkeypatch.setattr(solvers, "is_installed", lambda name: False)
    with pytest.raises(InputError, match="pip install cplex"):
        choose_solver("cplex", nonlinear=False)


def test_other_solvers_of_pyomo_are_allowed():
    assert choose_solver("appsi_highs", nonlinear=False) == "appsi_highs"


def test_the_caller_does_not_load_pyomo():
    script = """
import sys, lfen.exact.formulations, lfen.oracles.mip.oracle, lfen.oracles.mip.solvers
lfen.oracles.mip.solvers.choose_solver("auto", True)
assert "pyomo" not in sys.modules
"""
    subprocess.run(
        [sys.executable, "-c", script], check=True, cwd=Path(solvers.__file__).parents[3]
    )
