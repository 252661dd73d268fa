"""What the MIP oracle does in its helper process: solve, check, cut off false answers, repeat.

Both modes minimise a cost: the leader's utility u if pessimistic, and 1 - u if optimistic.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
import pyomo.environ as pyo

from lfen.core.deadline import Deadline
from lfen.core.polish import action_regrets, polish
from lfen.core.tolerances import AGREEMENT, CLOSED, FEASIBILITY, TIE
from lfen.core.verdict import COMMITTED, Verdict
from lfen.games.errors import SolverError
from lfen.games.form import Form, Reply
from lfen.oracles.mip import blocks
from lfen.oracles.mip.backends import Outcome, Request, minimise
from lfen.oracles.mip.blocks import Action, Expression
from lfen.oracles.mip.oracle import MipOracle
from lfen.oracles.mip.solvers import choose_solver

# The solver's share of CLOSED. The rest covers the step from its solution to an exact one.
GAP = CLOSED / 4

# On a fixed support, regrets are multiplied by this: no solver has a tolerance below TIE.
MAGNIFY = 4.0

# For some actions, whether they are outside the support (unplayed) or inside (without regret).
Support = Mapping[Action, bool]


def evaluate(
    report: Callable[[Verdict], None],
    oracle: MipOracle,
    induced: Form,
    pessimistic: bool,
    deadline: Deadline,
    cutoff: float,
) -> None:
    """Report ever narrower verdicts, until the oracle's contract is met."""
    search = _Search(induced if pessimistic else induced.opposed(), oracle, deadline)
    if pessimistic:
        search.enough = cutoff
    else:
        search.useless = 1.0 - cutoff
    going = True
    while going:
        going = search.step()
        least, reply = max(min(search.bound, search.cost), 0.0), search.reply
        value = -math.inf if reply is None else induced.value_and_regrets((COMMITTED, *reply))[0]
        if least == math.inf:
            report(Verdict(-math.inf, -math.inf, None))
        elif not pessimistic:
            high = min(cutoff, 1.0) if least >= search.useless else 1.0 - least
            report(Verdict(value, max(high, value), reply))
        elif reply is not None:
            report(Verdict(min(least, value), value, reply))
        else:  # pure followers may yet turn out to have no equilibrium
            report(Verdict(-math.inf if oracle.pure_followers else least, 1.0, None))


class _Search:
    """Holds the cheapest true equilibrium found, and a lower bound on the cost of any."""

    def __init__(self, form: Form, oracle: MipOracle, deadline: Deadline) -> None:
        self.form, self.oracle, self.deadline = form, oracle, deadline
        self.reply: Reply | None = None
        self.cost, self.bound = math.inf, 0.0
        # Any equilibrium this cheap ends the search, and none this dear is of interest.
        self.enough, self.useless = -math.inf, math.inf
        # The least cost in supports that were cut off without being shown to be false.
        self.doubt = math.inf

        self.model = model = pyo.ConcreteModel()
        pure = form.followers if oracle.pure_followers else ()
        self.strategies = blocks.simplices(model, form, pure)
        joint = blocks.lift_products(model, self.strategies)
        blocks.equilibrium(model, form, self.strategies, joint)
        _minimise_cost(model, blocks.leader_utility(form, joint))
        model.cuts = pyo.ConstraintList()

    @property
    def ceiling(self) -> float:
        """The cost above which an equilibrium would change nothing."""
        return min(self.useless, self.cost - CLOSED / 2)

    def step(self) -> bool:
        """Solve the model once. Return whether it must be solved again."""
        # With a floor under the objective, any solver stops at the first solution that reaches it.
        floor = min(self.enough - CLOSED, 1.0)
        outcome = self._solve(self.model, self.oracle.solver, FEASIBILITY, floor)
        if outcome.bound > floor + GAP:
            self.bound = max(self.bound, min(outcome.bound, self.ceiling, self.doubt))
        if self.bound > 1.0 + CLOSED and not self.oracle.pure_followers:
            raise SolverError(f"solver={self.oracle.solver} found no equilibrium; try another")
        if not outcome.found:
            return False
        profile = blocks.solution(self.strategies)
        self._offer(profile)
        if self.cost <= max(self.bound + CLOSED, self.enough) or not outcome.finished:
            return False
        return self._cut_off(profile)

    def _solve(
        self, model: pyo.Model, solver: str, feasibility: float, floor: float = -math.inf
    ) -> Outcome:
        floor = max(floor, -1.0)
        model.cost.setlb(floor)
        model.cost.setub(max(min(self.ceiling, 2.0), floor))
        request = Request(self.deadline, GAP, feasibility=feasibility, near_ties=True)
        return minimise(model, solver, request)

    def _offer(self, profile: Reply) -> bool:
        """Keep the equilibrium at or near a solution if it is the cheapest. Say if there is one."""
        if not self.oracle.pure_followers and (
            polished := polish(self.form, COMMITTED, profile[1:], move_commitment=False)
        ):
            profile = (COMMITTED, *polished[1])
        if action_regrets(self.form, profile)[np.concatenate(profile) > 0.0].max() > TIE:
            return False
        cost, _ = self.form.value_and_regrets(profile)
        if cost < self.cost:
            self.cost, self.reply = cost, profile[1:]
        return True

    def _cut_off(self, profile: Reply) -> bool:
        """Exclude a solution's support, after taking its best. Return False if time ran out."""
        outside = self.model.outside
        if self.oracle.pure_followers:
            played = [outside[f, int(profile[f].argmax())] for f in self.form.followers]
            self.model.cuts.add(sum(played) >= 1)
            return True
        support = {action: variable.value > 0.5 for action, variable in outside.items()}
        outcome, exact = self._solve_on(support)
        true = exact is not None and self._offer(exact)
        if not outcome.finished:
            return False
        if exact is not None and not true:
            self.doubt = min(self.doubt, outcome.bound)
        # An action without regret can be on either side. One cut for each choice would be too
        # many, so leave such actions out of the cut wherever that admits nothing cheaper.
        regrets = action_regrets(self.form, profile)[1:]
        for action, regret in zip(list(support), regrets, strict=True):
            wider = {other: out for other, out in support.items() if other != action}
            if regret <= AGREEMENT and wider and self._solve_on(wider)[0].bound == math.inf:
                support = wider
        self.model.cuts.add(
            sum(1 - outside[action] if out else outside[action] for action, out in support.items())
            >= 1
        )
        return True

    def _solve_on(self, support: Support) -> tuple[Outcome, Reply | None]:
        """Minimise the cost on a support, with no binaries and no big M to leak through."""
        form, model = self.form, pyo.ConcreteModel()
        strategies = blocks.simplices(model, form)
        for (f, a), out in support.items():
            if out:
                model.probability[f, a].setub(0.0)
        joint = blocks.products(strategies)
        utilities = blocks.action_utilities(form, joint)
        model.best = pyo.Var(form.followers, bounds=(-1, 2))
        model.regret = pyo.ConstraintList()
        for (f, a), utility in utilities.items():
            regret = MAGNIFY * (model.best[f] - utility)
            model.regret.add(regret >= 0 if support.get((f, a), True) else regret == 0)
        _minimise_cost(model, blocks.leader_utility(form, joint))
        solver = choose_solver("auto", nonlinear=not form.pairwise)
        outcome = self._solve(model, solver, TIE)
        return outcome, blocks.solution(strategies) if outcome.found else None


def _minimise_cost(model: pyo.Model, cost: Expression) -> None:
    """Minimise through a variable, whose bounds serve as cut-offs with every solver."""
    model.cost = pyo.Var()
    model.at_least = pyo.Constraint(expr=model.cost >= cost)
    model.objective = pyo.Objective(expr=model.cost)
