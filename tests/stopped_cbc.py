"""A job for a solver's helper process, which solves a model with a given CBC program."""

import pyomo.environ as pyo
from pyomo.common import Executable

from lfen.core.deadline import Deadline
from lfen.oracles.mip.backends import Request, minimise


def bound(report, program):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Binary)
    model.row = pyo.Constraint(expr=model.x >= 0)
    model.objective = pyo.Objective(expr=model.x)
    Executable("cbc").set_path(program)
    try:
        report(minimise(model, "cbc", Request(Deadline.after(60), absolute_gap=0)).bound)
    finally:
        Executable("cbc").set_path(None)
