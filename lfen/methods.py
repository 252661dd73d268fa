"""The table of methods: which cases each serves, its options, and what runs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from lfen.blackbox.plain import PlainOptions, plain_search
from lfen.blackbox.search import Search, SearchOptions
from lfen.core.branch_and_bound import BranchAndBound
from lfen.core.correlated.branching import BestEquilibrium
from lfen.core.correlated.relaxation import can_relax
from lfen.core.profiles import can_list
from lfen.exact.formulations import is_nonlinear, solve_formulation
from lfen.exact.implicit import enumerate_actions
from lfen.exact.optimistic import correlated_bound, solve_optimistic
from lfen.exact.pessimistic import WorstEquilibrium
from lfen.games.errors import InputError
from lfen.games.form import Form
from lfen.oracles.evaluator import Evaluator
from lfen.oracles.heuristics import Heuristics
from lfen.oracles.mip.solvers import choose_solver

# The most of the time that the first upper bound may take.
FIRST_BOUND_SHARE = 0.15
# The pessimistic exact method is the search with the shares of search and proof turned round.
PROVING = SearchOptions(patience=10, bound_share=0.8)


@dataclass(frozen=True)
class Case:
    """A problem to solve, with the settings that any method may read."""

    form: Form
    pessimistic: bool
    pure_leader: bool
    pure_followers: bool
    solver: str
    seed: int

    @property
    def only_pure(self) -> bool:
        """Whether pure replies are all that matter."""
        return self.form.only_pure(self.pure_followers)

    @property
    def provable(self) -> bool:
        """Whether the tables of a proof for a mixed leader fit in memory."""
        return can_list(self.form) if self.only_pure else can_relax(self.form)


@dataclass(frozen=True)
class Requirement:
    """A condition on the case, and the end of the sentence that refuses a method without it."""

    holds: Callable[[Case], bool]
    refusal: str


@dataclass(frozen=True)
class Method:
    """``run(evaluator, case, options)`` writes all that it proves to the evaluator's incumbent.

    ``defer`` may name another method for a case, which then gets this one's options. A second
    oracle checks the answer where ``confirmed`` says so. A method that ``takes_solver`` uses
    the named solver itself, so that need not suit the oracle.
    """

    summary: str
    run: Callable[[Evaluator, Case, Any], None]
    requires: tuple[Requirement, ...] = ()
    options: type | None = None
    defer: Callable[[Case], str | None] = lambda case: None
    confirmed: Callable[[Case], bool] = lambda case: False
    takes_solver: bool = False


@dataclass(frozen=True)
class LocalOptions:
    """The number of random starts of the local search."""

    starts: int = 30


def choose_method(name: str, case: Case) -> str:
    """Return the method that will run, or say why the named one has no meaning here."""
    while other := METHODS[name].defer(case):
        name = other
    for requirement in METHODS[name].requires:
        if not requirement.holds(case):
            raise InputError(f"method={name} {requirement.refusal}")
    return name


def _auto(case: Case) -> str:
    searching = not case.provable or (case.pessimistic and not case.only_pure)
    return "blackbox" if searching and not case.pure_leader else "exact"


def _blackbox(evaluator: Evaluator, case: Case, options: SearchOptions) -> None:
    _started(evaluator, case, options).go_on(_proof(evaluator, case), until_proven=False)


def _exact(evaluator: Evaluator, case: Case, options: object) -> None:
    deadline = evaluator.query.deadline
    if not case.pessimistic:
        solve_optimistic(evaluator.incumbent, case.pure_followers, case.seed, deadline)
        return
    search, proof = _started(evaluator, case, PROVING), _proof(evaluator, case)
    if proof and case.only_pure:
        while not (proof.finished or evaluator.spent):
            proof.step(deadline)
    else:
        search.go_on(proof, until_proven=True)


def _rbfopt(evaluator: Evaluator, case: Case, options: PlainOptions) -> None:
    _first_bound(evaluator)
    plain_search(evaluator, options, case.seed)


def _formulation(number: int, evaluator: Evaluator, case: Case, options: object) -> None:
    solver = choose_solver(case.solver, is_nonlinear(case.form, number, case.pure_leader))
    deadline = evaluator.query.deadline
    solve_formulation(evaluator.incumbent, number, case.pure_leader, solver, deadline)


def _implicit_enumeration(evaluator: Evaluator, case: Case, options: object) -> None:
    deadline = evaluator.query.deadline
    enumerate_actions(
        evaluator.incumbent, evaluator, case.pessimistic, case.pure_followers, deadline
    )


def _local(evaluator: Evaluator, case: Case, options: LocalOptions) -> None:
    from lfen.exact.local import local_search  # SciPy's optimisers take a while to load

    _first_bound(evaluator)
    deadline = evaluator.query.deadline
    local_search(evaluator.incumbent, options.starts, case.seed, deadline, evaluator.workers.run)


def _first_bound(evaluator: Evaluator) -> None:
    correlated_bound(evaluator.incumbent, evaluator.query.deadline.share(FIRST_BOUND_SHARE))


def _started(evaluator: Evaluator, case: Case, options: SearchOptions) -> Search:
    _first_bound(evaluator)
    search = Search(evaluator, options, case.seed)
    search.start()
    return search


def _proof(evaluator: Evaluator, case: Case) -> BranchAndBound | None:
    incumbent = evaluator.incumbent
    if not case.provable:
        return None
    if case.pessimistic:
        problem = WorstEquilibrium(evaluator, case.pure_followers)
        return BranchAndBound(problem, incumbent, exhaustive=case.only_pure)
    if case.pure_followers:
        return None
    return BranchAndBound(BestEquilibrium(incumbent, Heuristics(incumbent)), incumbent)


OPTIMISTIC = Requirement(
    lambda case: not case.pessimistic,
    "lets the leader choose the equilibrium, so it needs mode=optimistic; "
    "for mode=pessimistic use method=exact or method=blackbox",
)
MIXED_FOLLOWERS = Requirement(
    lambda case: not case.pure_followers, "is for mixed followers: use method=exact"
)
MIXED_LEADER = Requirement(
    lambda case: not case.pure_leader,
    "searches mixed commitments: for leader_plays=pure use method=implicit_enumeration",
)
PURE_LEADER = Requirement(
    lambda case: case.pure_leader,
    "lists pure commitments: add leader_plays=pure, or use method=exact for mixed ones",
)
PROVABLE = Requirement(
    lambda case: case.provable, "cannot hold a game with so many outcomes: use method=blackbox"
)

METHODS = {
    "auto": Method(
        "picks blackbox or exact for the case", _blackbox, options=SearchOptions, defer=_auto
    ),
    "blackbox": Method(
        "searches from seeds, with sampling, refinement and RBFOpt",
        _blackbox,
        (MIXED_LEADER,),
        SearchOptions,
        confirmed=lambda case: True,
    ),
    "rbfopt": Method(
        "the paper's plain search with RBFOpt",
        _rbfopt,
        (MIXED_LEADER,),
        PlainOptions,
        confirmed=lambda case: True,
    ),
    "exact": Method(
        "works towards a proof of optimality",
        _exact,
        (PROVABLE,),
        defer=lambda case: "implicit_enumeration" if case.pure_leader else None,
        confirmed=lambda case: case.pessimistic,
    ),
    **{
        f"formulation_{number}": Method(
            f"the paper's formulation {'I' * number}, for mode=optimistic",
            partial(_formulation, number),
            (OPTIMISTIC, MIXED_FOLLOWERS),
            takes_solver=True,
        )
        for number in (1, 2, 3)
    },
    "implicit_enumeration": Method(
        "the paper's enumeration, for leader_plays=pure", _implicit_enumeration, (PURE_LEADER,)
    ),
    "local": Method(
        "local optimisation from random starts, for mode=optimistic",
        _local,
        (OPTIMISTIC, MIXED_FOLLOWERS, MIXED_LEADER),
        LocalOptions,
    ),
}
