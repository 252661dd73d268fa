"""Which solvers there are, what each can solve, and the choice of one for a model."""

import difflib
import importlib.util
import shutil
from dataclasses import dataclass

from lfen.core.deadline import Deadline
from lfen.games.errors import InputError
from lfen.oracles.mip.isolation import program_path, run_isolated


@dataclass(frozen=True)
class Solver:
    """``module`` is the Python package that holds it, or None for a program named like it."""

    nonlinear: bool
    module: str | None
    install: str


SOLVERS = {
    "highs": Solver(False, "highspy", "pip install highspy"),
    "scip": Solver(True, "pyscipopt", "pip install pyscipopt"),
    "cbc": Solver(False, None, "apt install coinor-cbc, or pip install cbcbox"),
    "cplex": Solver(False, "cplex", "pip install cplex"),
    "gurobi": Solver(True, "gurobipy", "pip install gurobipy"),
}

# Pyomo knows these too, but they find local optima, which prove no bound.
LOCAL_SOLVERS = ("ipopt", "conopt", "knitro", "mindtpy", "multistart", "scipy", "trustregion")

# Seconds for Pyomo to load and look for a solver that is not in the table.
LOOKUP_SECONDS = 30.0


def choose_solver(name: str, nonlinear: bool) -> str:
    """Return the solver for a mixed-integer model, linear or not, or say why ``name`` is none."""
    if name == "auto":
        name = "scip" if nonlinear else "highs"
    if name not in SOLVERS:
        _check_with_pyomo(name, nonlinear)
    elif nonlinear and not SOLVERS[name].nonlinear:
        raise InputError(_linear_only(name))
    elif not is_installed(name):
        raise InputError(
            f"solver={name} is not installed: run {SOLVERS[name].install}, or use solver=auto"
        )
    return name


def is_installed(name: str) -> bool:
    """Return whether a solver of the table is present, without loading it."""
    module = SOLVERS[name].module
    if module is None:
        return shutil.which(name, path=program_path()) is not None
    return importlib.util.find_spec(module) is not None


def _check_with_pyomo(name: str, nonlinear: bool) -> None:
    if any(local in str(name) for local in LOCAL_SOLVERS):
        raise InputError(
            f"solver={name} finds only local optima, which prove nothing here: use solver=auto, "
            "or method=local for a local search"
        )
    facts: set[str] = set()
    deadline = Deadline.after(LOOKUP_SECONDS)
    run_isolated("lfen.oracles.mip.backends:look_up", (str(name),), deadline, facts.add)
    if "known" not in facts:
        choices = ["auto", *SOLVERS]
        close = difflib.get_close_matches(str(name).lower(), choices, n=1)
        hint = f" (did you mean {close[0]}?)" if close else ""
        raise InputError(
            f"solver={name} is unknown{hint}: give one of {', '.join(choices)}, "
            "or Pyomo's name for another global solver"
        )
    if "installed" not in facts:
        raise InputError(
            f"solver={name} is not installed: put it where Pyomo finds it, or use solver=auto"
        )
    if nonlinear and "nonlinear" not in facts:
        raise InputError(_linear_only(name))


def _linear_only(name: str) -> str:
    able = " or ".join(f"solver={other}" for other, solver in SOLVERS.items() if solver.nonlinear)
    return (
        f"solver={name} cannot solve this model, which multiplies probabilities and is not "
        f"convex: use {able}"
    )
